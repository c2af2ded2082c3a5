use super::*;
use crate::testing::profile;

fn table(text: &str, hints: &Hints) -> Result<Table> {
    read(&Source::decode("t.csv", text.as_bytes())?, hints)
}

fn columns(column: &str, count: Option<&str>) -> Hints {
    Hints { column: Some(column.into()), count_column: count.map(Into::into), decimal: None }
}

#[test]
fn every_ordinary_way_of_saving_reads_alike() {
    for text in [
        "-1.5\n0.25\n1200\n1200",
        "x\r\n-3/2\r\n2.5e-1\r\n1.2E+03\r\n1200\r\n\r\n",
        "\u{feff}\"\",\"dat\"\n\"1\",\u{2212}1.5\n\"2\",.25\n\"3\",1200\n\"4\",1200\n",
        "\"dat\"\n\"1\" -1.5\n\"2\" 0.25\n\"3\" 1200\n\"4\" 1200\n",
        "\"\";\"dat\"\n\"1\";-1,5\n\"2\";0,25\n\"3\";1.200\n\"4\";1 200\n",
        ",0\n0,-1.5\n1,0.25\n2,1200\n3,1200\n",
        "Houses on Main Street, 2024\n\nname,Location,COUNT\n\"Lee, A\",-1.5,1\n,,\nB,0.25,1\nC,\"1,200\",2\n",
        "Survey,2024,\nname,x,count\nA,-1.5,1\nB,0.25,1\nC,1200,2\nTotal,1198.75,4\nSource: a survey,,\n",
        "sep=;\nid;x\n1;-1,5\n2;0,25\n3;1200\n4;1200\n",
        "x\n-1,5\n0,25\n1200\n1200\n",
        "x,\n-1.5,\n0.25,\n1200,\n1200,\n",
        "name\tx\nA B\t-1.5\nC\t0.25\nD\t1200\nE\t 1200 \n",
        "# made by numpy\n# x count\n-1.5e+00 1.0e+00\n2.5e-01 1.0e+00\n1.2e+03 2.0e+00\n",
        "  at   count\n-1.5   1\n0.25   1\n1200   2\n",
        "Title\n\n\"\",\"dat\"\n\"1\",-1.5\n\"2\",0.25\n\"3\",1200\n\"4\",1200\n",
        "name,at,count\n-,km,people\n#a;b,-1.5,1\nc;d,0.25,1\ne;f,1200,2\n",
        "-1.5, 0.25, 1200, 1200\n",
        "house position\n-1.5\n0.25\n1200\n1200\n",
    ] {
        assert_eq!(
            table(text, &Hints::default()).map(|table| table.profile).map_err(|error| error.to_string()),
            Ok(profile("-1.5 0.25 2@1200")),
            "{text}"
        );
    }
}

#[test]
fn what_is_left_out_is_warned_of() {
    let warnings = table("x\nabout 1\n2\n3\n", &Hints::default()).unwrap().warnings;
    assert_eq!(warnings, ["took line 2 as the header, and ignored the text on line 1"]);
    for text in ["x\nNA\n1\n\n2\n", "name,x\nA,NA\nB,1\nC,\nD,2\n"] {
        let read = table(text, &Hints::default()).unwrap();
        assert_eq!(
            (read.profile, read.warnings),
            (profile("1 2"), vec!["skipped 2 rows with an empty or NA location".to_owned()])
        );
    }
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    let comma = Hints { decimal: Some(Decimal::Comma), ..Hints::default() };
    for (text, message, hints, expected) in [
        ("X,y\n1,2\n3,4\n", "line 1: several columns hold numbers", columns("x", Some("Y")), "2@1 4@3"),
        ("1,5\n2,25\n", "could be one number or two columns; pass --decimal", comma.clone(), "1.5 2.25"),
        ("1,5\n2,25\n", "or --column", columns("2", None), "5 25"),
        (
            "x\n\"1,234\"\n\"2,500\"\n",
            "line 2: column \"x\": \"1,234\" could have",
            comma.clone(),
            "1.234 2.5",
        ),
        ("a;x\nA;1.234\nB;2.500\n", "--decimal", comma, "1234 2500"),
    ] {
        let refusal = table(text, &Hints::default()).unwrap_err().to_string();
        assert!(refusal.contains(message), "{refusal}");
        assert_eq!(table(text, &hints).unwrap().profile, profile(expected));
    }
}

#[test]
fn what_is_wrong_is_refused_with_its_line() {
    for (text, message) in [
        ("x\n1\n\nabc\n2\n", "line 4"),
        ("1e99999\n1\n2\n", "line 1"),
        ("Inf\n1\n2\n", "line 1"),
        ("x,count\n1,2\n3,-1\n", "line 3: column \"count\": the count \"-1\" is negative"),
        ("x,count\n1,2\n3,\n", "line 3"),
        ("a;x\nA;1.5\nB;2,5\n", "line 3"),
        ("name,x\nA,1\nB,2,5\nC,3\nD,4\n", "line 3: this row has 3 cells"),
        ("x\n1\n#DIV/0!\n2\n", "line 3"),
        ("x\tcount\n1\t\n2\t\n", "line 2"),
        ("x\n", "no number"),
        ("", "no agent"),
    ] {
        let refusal = table(text, &Hints::default()).unwrap_err().to_string();
        assert!(refusal.contains(message), "{text}: {refusal}");
    }
}
