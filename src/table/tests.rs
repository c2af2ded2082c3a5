use super::*;
use crate::testing::{profile, seeded};
use proptest::prelude::*;

/// Reads a text with flags such as `column=x header`.
fn table(text: &str, flags: &str) -> Result<Table> {
    let mut hints = Hints::default();
    for flag in flags.split_whitespace() {
        match flag.split_once('=').unwrap_or((flag, "")) {
            ("column", name) => hints.column = Some(name.into()),
            ("count", name) => hints.count_column = Some(name.into()),
            ("footer", rows) => hints.footer = rows.parse().ok(),
            ("decimal", "comma") => hints.decimal = Some(Decimal::Comma),
            ("delimiter", "space") => hints.delimiter = Some(Delimiter::Spaces),
            ("delimiter", "none") => hints.delimiter = Some(Delimiter::None),
            ("header" | "no-header", _) => hints.header = Some(flag == "header"),
            _ => panic!("{flag}"),
        }
    }
    read("t", text.as_bytes(), &hints)
}

/// Fails with every case for which `fault` finds one, so that one run shows them all.
fn check_all<T: std::fmt::Debug>(cases: &[T], fault: impl Fn(&T) -> Option<String>) {
    let faults: Vec<_> =
        cases.iter().filter_map(|case| Some(format!("{case:?}\n    {}", fault(case)?))).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// What is wrong, unless the text gives these agents, with that warning or else with none.
fn misreading(text: &str, flags: &str, agents: &str, warning: Option<&str>) -> Option<String> {
    match table(text, flags) {
        Ok(read) => {
            let warns =
                warning.map_or(read.warnings.is_empty(), |warning| read.warnings.concat().contains(warning));
            (read.profile != profile(agents) || !warns)
                .then(|| format!("{} {:?}", read.reading, read.warnings))
        }
        Err(error) => Some(error.to_string()),
    }
}

#[test]
fn every_ordinary_way_of_saving_reads_alike() {
    let texts = [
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
        "     [,1]\n[1,] -1.5\n[2,] 0.25\n[3,] 1200\n[4,] 1200\n",
        "-1,5 0,25 1200 1200,0\n",
        "a &amp;,-1.5\nb,0.25\nc,1200\nd,1200\n",
        "house position\n-1.5\n0.25\n1200\n1200\n",
    ];
    check_all(&texts, |text| {
        let read = table(text, "");
        (!read.as_ref().is_ok_and(|read| read.profile == profile("-1.5 0.25 2@1200")))
            .then(|| format!("{read:?}"))
    });
}

#[test]
fn what_leaves_no_doubt_is_read_without_a_warning() {
    let texts = [
        // These are from pandas.
        ",count\n7.0,2\n1.5,1\n20.0,1\n",
        ";count\n7,0;2\n1,5;1\n20,0;1\n",
        "count,Position (km)\n2,7\n1,1.5\n1,20\n",
        ",Unnamed: 0,x\n0,0,1.5\n1,1,7\n2,2,20\n3,3,7\n",
        ",x\n3,1.5\n0,7.0\n9,20.0\n4,7.0\n",
        ",0\nAsh,1.5\nElm,7\nOak,20\nYew,7\n",
        "|    | town   |   x |\n|---:|:-------|----:|\n|  0 | Ash    | 1.5 |\n|  1 | Elm | 7 |\n|  2 | Oak | 20 |\n|  3 | Yew | 7 |\n",
        "       town     x\n0  Old Mill   1.5\n1       Elm   7.0\n2       Oak  20.0\n3       Yew   7.0\n",
        // These are from R.
        "\"town\" \"x\"\n\"1\" \"12\\\" \\\"pipe\\\"\" 1.5\n\"2\" \"b\" 7\n\"3\" \"c\" 20\n\"4\" \"d\" 7\n",
        "town,x\n\"a \\\"b\\\", c\",1.5\n\"C:\\d\\\",7\n\"e \"\"f\"\"\",20\n\"two\nlines\",7\n",
        "\"\",\"Var1\",\"Freq\"\n\"1\",\"1.5\",1\n\"2\",\"7\",2\n\"3\",\"20\",1\n",
        "> x\n[1]  1.5  7.0\n[3] 20.0  7.0\n",
        "## [1]  1.5  7.0 20.0  7.0\n",
        "x <-\nc(a = 1.5, b = 7L, c = 20, d = 7L)\n",
        // This is from Stata.
        "     +------------+\n     | town     x |\n     |------------|\n  1. |  Ash   1.5 |\n  2. |  Elm     7 |\n  3. |  Oak    20 |\n  4. |  Yew     7 |\n     +------------+\n",
        "x,_freq\n1.5,1\n7,2\n20,1\n",
        // These are from Python, NumPy, Julia and MATLAB.
        "[1.5,7,20,7]",
        "[\n  \"3/2\",\n  7,\n  2e1,\n  7\n]\n",
        "(1.5, 7, 20, 7)",
        "# voters\nx = np.array([1.5, 7,  # the liar\n  20, 7,\n])\n",
        "Out[3]: array([ 1.5,  7. ,\n       20. ,  7. ], dtype=float32)",
        "[ 1.5  7.\n 20.   7. ]",
        "[[ 1.5]\n [ 7. ]\n [20. ]\n [ 7. ]]",
        "[np.float64(1.5), np.int64(7), Decimal('20'), Fraction(14, 2)]",
        "np.float64(1.5)\nnp.float64(7.0)\nnp.float64(20.0)\nnp.float64(7.0)\n",
        "Counter({7.0: 2, 1.5: 1, 20.0: 1})",
        "[1.5; 7; 20; 7];",
        "{\"positions\": [1.5, 7, 20, 7]}",
        "{\"0\":1.5,\"1\":7.0,\"2\":20.0,\"3\":7.0}",
        "{\"x\":{\"0\":1.5,\"1\":7,\"2\":20},\"count\":{\"0\":1,\"1\":2,\"2\":1}}",
        "{\"columns\":[\"at\",\"count\"],\"index\":[0,1,2],\"data\":[[1.5,1],[7,2],[20,1]]}",
        "[{\"at\": \"3/2\", \"count\": \"1\"}, {\"count\": 2, \"at\": 7}, {\"at\": 20, \"count\": 1}]",
        "{\"town\":\"Ash\",\"x\":1.5}\n{\"x\":7}\n{\"x\":20}\n{\"x\":7}\n",
        // These are typed.
        "1.5  # the liar, 1 of 4\n7 // next\n# far out\n20\n7\n",
        "Ash;1,5 # the liar\nElm;7\nOak;20\nYew;7\n",
        "# positions of four voters\n1.5 7 20 7 # in km\n",
        "# voter positions\n1.5,7,20,7\n",
        "positions: 1.5 7 20 7\n",
        "house,x\n# 1,1.5\n# 2,7\n# 3,20\n# 4,7\n",
        "#,x\n1,1.5\n2,7\n3,20\n4,7\n",
        "x,town\n1.5,Ash\n7,\"\n20,\"\n7,Oak\n",
        "town,x\nAsh,1.5\n\",7\n\",20\nOak,7\n",
        "town position (km)\nAsh 1.5\nElm 7\nOak 20\nYew 7\n",
        "date,sex,x\n2020-01-31,Total,1.5\n2020-02-29,Total,7\n2020-03-31,Total,20\n2020-04-30,Total,7\n",
        "town,x,,\nAsh,1.5,,see below\nElm,7,,\nOak,20,,\nYew,7,,\n",
    ];
    check_all(&texts, |text| {
        // The last 7 is the median of the rows above it.
        misreading(text, "footer=0", "1.5 2@7 20", None)
    });
}

#[test]
fn what_is_left_out_is_named_by_its_line() {
    let cases = [
        ("x\nabout 1\n2\n3\n", "2 3", "took line 2 as the header, and ignored the text on line 1"),
        ("x\nNA\n1\n\n2\n", "1 2", "skipped 2 rows with an empty or NA location, on lines 2, 4"),
        ("name,x\nA,NA\nB,1\nC,\nD,2\n", "1 2", "skipped 2 rows with an empty or NA location, on lines 2, 4"),
        ("x\n.\n1\n.a\n#NULL!\n..\n:\n--\n5\n", "1 5", "skipped 6 rows"),
        ("#NULL!\n1\n5\n", "1 5", "on line 1"),
        ("[1, null, nan, 5]", "1 5", "skipped 2 rows"),
        ("x,count\n1,2\n# 4,2\n9,1\n", "2@1 9", "comments on line 3"),
        ("town,x\nAsh,1\n# Elm,4\nOak,9\n", "1 9", "comments on line 3"),
        ("town,x\nAsh,1\n# 2,4\nOak,9\n", "1 4 9", "the # on line 3"),
        ("x,town\n1,\"Old Mill\n4,Elm\n9,\"Oak\"\n", "1 4 9", "not closed on line 2"),
        ("x,town\n1,\"Old Mill\n4,Elm\"\n9,Oak\n", "1 9", "opens on line 2"),
        ("town,x\nAsh,1\ntown,x\nElm,4\n", "1 4", "again, on line 3"),
        ("town,x\nAsh,1\nElm,4\nTotal (2 towns),5\n", "1 4", "totals or notes on line 4"),
        ("Ort;km\nA;1\nB;4\nSumme;5\nMax;4\n____\nQuelle: Amt;\nStand:;2020\n", "1 4", "lines 4, 5, 7, 8"),
        ("town,x\nTotal,5\nAsh,1\nElm,4\n", "1 4", "totals on line 2"),
        ("x,count\n1,2\n4,1\nTotal,3\n", "2@1 4", "line 4"),
        ("x\n1,5\n4,25\nSource: a survey\n", "1.5 4.25", "line 4"),
        ("town,x\nAsh,1\nElm,4\n\nSource,A portal\nYear,2019\n", "1 4", "lines 5, 6"),
        ("Source,A portal\nYear,2019\n\ntown,km\nAsh,1\nElm,4\n", "1 4", "the text on lines 1, 2"),
        ("Frequency,Annual\nRows,2\n\ntown,km\nAsh,1\nElm,4\n", "1 4", "the text on lines 1, 2"),
        ("Houses, Main Street\nAsh;1,5\nElm;4,25\n", "1.5 4.25", ""),
        ("Positions\n[1, 4]\n", "1 4", "the text on line 1"),
        ("{\"k\": 2, \"x\": [1, 4]}", "1 4", "under \"k\""),
        ("0    1.5\n1    4.0\n2    9.0\ndtype: float64\n", "1.5 4 9", "labels of the rows"),
    ];
    check_all(&cases, |(text, agents, warning)| misreading(text, "", agents, Some(warning)));
}

#[test]
fn a_guess_is_warned_of_and_a_flag_settles_it() {
    // Each has the guess and its warning, and then a flag and what it gives.
    let cases = [
        ("0\n1.5\n4.0\n", "1.5 4", "--no-header", "no-header", "0 1.5 4"),
        ("0\n1\n4\n", "0 1 4", "--header", "header", "1 4"),
        ("0\n1\n4\n", "0 1 4", "--no-header", "no-header", "0 1 4"),
        ("region,2019\nNorth,2\nEast,5\n", "2 5", "--no-header", "no-header", "2019 2 5"),
        ("region,2019\nNorth,2\nEast,5\n", "2 5", "--header", "column=2019", "2 5"),
        ("region\t2019\nNorth\t1990\nEast\t2005\n", "2019 1990 2005", "--header", "header", "1990 2005"),
        ("region,2019/20\nNorth,2\nEast,5\n", "2 5", "--no-header", "header", "2 5"),
        ("wave,3\nNorth,2\nEast,7\n", "3 2 7", "--header", "header", "2 7"),
        ("1 km\n400 m\n", "1 400", "units", "column=1", "1 400"),
        ("1.5km\n4\n7\n", "4 7", "\"1.5km\" on line 1", "header", "4 7"),
        ("Ash,l.5\nElm,4\nOak,7\n", "4 7", "\"l.5\" on line 1", "header", "4 7"),
        (
            "town,x\nA,1\nB,4\nC,9\nYhteensä,14\n",
            "1 4 9 14",
            "line 5, though it holds the sum",
            "footer=1",
            "1 4 9",
        ),
        (
            "town,x\nA,1\nB,4\nC,9\nKeskiarvo,4.67\nHajonta,4.04\n",
            "1 4 9 4.67 4.04",
            "--footer 2",
            "footer=2",
            "1 4 9",
        ),
        ("1\n4\n7\n20\n5.5\n", "1 4 7 20 5.5", "the median", "footer=0", "1 4 7 20 5.5"),
        ("x,count\n1,3\n5,1\n2,4\n", "3@1 5 4@2", "the mean", "footer=1", "3@1 5"),
        ("town,x\nFinland,14\nA,1\nB,4\nC,9\n", "14 1 4 9", "rows below", "footer=0", "14 1 4 9"),
        ("town,x\nMean Street,1\nElm,4\n", "1 4", "label suggests", "footer=0", "1 4"),
        ("1 4 7\n20 35\n", "1 4 7 20 35", "--column all", "column=all", "1 4 7 20 35"),
        ("1,4,7,20,35\n40\n", "1 4 7 20 35 40", "--column all", "column=all", "1 4 7 20 35 40"),
        ("# voter positions\n1.5 4\n", "1.5 4", "--column all", "column=1 count=2", "4@1.5"),
        (",x\n10,4\n2,3\n", "4 3", "labels of the rows", "column=1 count=2", "4@10 3@2"),
        (",count\n0,4\n1,3\n", "4@0 3@1", "only number the rows", "column=1", "4@0 3@1"),
        ("x,homes\n1 km,3\n4 km,2\n", "3 2", "numbers with text", "column=homes", "3 2"),
        ("town,Population\nAsh,3\nElm,2\n", "3 2", "its name", "column=2", "3 2"),
        ("Ash 1,5\nElm 4,25\n", "5 25", "--delimiter", "delimiter=space", "1.5 4.25"),
        ("x\n1,5\n2,25\n", "5 25", "one number or two", "delimiter=none", "1.5 2.25"),
        ("{10: 4, 2: 3}", "4@10 3@2", "--column 2", "column=1", "4@10 3@2"),
    ];
    check_all(&cases, |(text, guessed, warning, flags, settled)| {
        misreading(text, "", guessed, Some(warning)).or_else(|| misreading(text, flags, settled, None))
    });
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    let cases = [
        ("X,y\n1,2\n3,4\n", "line 1: several columns hold numbers", "column=x count=Y", "2@1 4@3"),
        ("1,5\n2,25\n", "could be one number or two columns; pass --decimal", "decimal=comma", "1.5 2.25"),
        ("1,5\n2,25\n", "or --column", "column=2", "5 25"),
        (
            "x\n\"1,234\"\n\"2,500\"\n",
            "line 2: column \"x\": \"1,234\" could have",
            "decimal=comma",
            "1.234 2.5",
        ),
        ("a;x\nA;1.234\nB;2.500\n", "--decimal", "decimal=comma", "1234 2500"),
        ("0,1\n1.5,4\n2.0,3\n", "several columns", "column=0 count=1", "4@1.5 3@2"),
        ("0,1\n1.5,4\n2.0,3\n", "several columns", "column=1 count=2", "4@1.5 3@2"),
        (",position\n1.5,4\n2.0,3\n", "several columns", "column=1 count=2", "4@1.5 3@2"),
        ("town,count\nAsh,3\nElm,2\n", "named as counts", "column=count", "3 2"),
        ("location,km\nAsh,3\nElm,2\n", "line 2: column \"location\"", "column=km", "3 2"),
        ("1 4 7\n20 35 40\n", "--column all", "column=all", "1 4 7 20 35 40"),
        ("[[1.5, 4], [2, 3]]", "several columns", "column=1 count=2", "4@1.5 3@2"),
        ("Unit,km\n\nRegion,2018,2019\nNorth,1,2\nEast,4,5\n", "column \"2018\"", "column=2019", "2 5"),
        ("Rows,2\nRegion,2018,2019\nNorth,1,2\nEast,4,5\n", "column \"2018\"", "column=3", "2 5"),
    ];
    check_all(&cases, |(text, message, flags, agents)| match table(text, "") {
        Err(error) if error.to_string().contains(message) => misreading(text, flags, agents, Some("")),
        other => Some(format!("{other:?}")),
    });
}

#[test]
fn what_is_wrong_is_refused_with_its_line() {
    let cases = [
        ("x\n1\n\nabc\n2\n", "line 4"),
        ("1e99999\n1\n2\n", "line 1"),
        ("Inf\n1\n2\n", "line 1"),
        ("x,count\n1,2\n3,-1\n", "line 3: column \"count\": the count \"-1\" is negative"),
        ("x,count\n1,2\n3,\n", "line 3"),
        ("a;x\nA;1.5\nB;2,5\n", "line 3"),
        ("name,x\nA,1\nB,2,5\nC,3\nD,4\n", "line 3: this row has 3 cells"),
        ("x\n1\n#DIV/0!\n2\n", "line 3"),
        ("x\n1\n2\n#SPILL!\n", "line 4: column \"x\": \"#SPILL!\""),
        ("x;count\n#ÜBERLAUF!;1\n2;1\n3;1\n", "line 2"),
        ("town,x\nAsh,1\nElm,2\n\nOak,#GETTING_DATA\n", "line 5"),
        ("1 2 3 #CALC!\n", "line 1"),
        ("x\tcount\n1\t\n2\t\n", "line 2"),
        ("x\n", "no number"),
        ("", "no agent"),
        ("position,count\n1 km,3\n4 km,2\n", "line 2: column \"position\": \"1 km\""),
        ("position;count\n1 km;3\n4;2\n7;1\n", "line 2"),
        ("position\n1\n4\n20 km\n", "line 4"),
        ("town,position\nAsh,1\nElm,4\nYew,twenty\n", "line 4"),
        ("x,town\n1,Ash\n\",Elm\n\",Oak\n7,Yew\n", "line 3"),
        ("x\n1.5km\n4\n7\n", "line 2"),
        ("1.5km,4,7,20\n", "line 1"),
        ("[1, 4, 7] km\n", "line 1"),
        (",count\n1.5,\n4,\n", "line 2"),
        ("1\n2\n...\n10\n", "line 3: the dots"),
        ("array([0, 1, ..., 9])", "line 1: the dots"),
        ("[1, 2,\n 3", "line 1: the [ that opens here is never closed"),
        ("[1,\n 2x,\n 3]", "line 2"),
        ("[1, 2]\n3\n", "line 2"),
        ("[1 200, 3]", "mixes commas"),
        ("c(1:4, 9)", "line 1"),
        ("[1 - 2]", "line 1"),
        ("np.linspace(0, 1, 5)", "\"np.linspace\" cannot be worked out"),
        ("[1] 1 2\n[1] 4 5\n", "line 2"),
        ("{\"others\": [{\"at\": 1}], \"truth\": 2}", "`misreport respond`"),
        ("<html><table><tr><td>1</td></tr></table>", "HTML"),
        ("%PDF-1.4\n1\n2\n", "a PDF document"),
        (&"[".repeat(100_000), "limit"),
    ];
    check_all(&cases, |(text, message)| match table(text, "") {
        Err(Failure::Input(cause) | Failure::Limit(cause)) if cause.contains(message) => None,
        other => Some(format!("{other:?}")),
    });
}

proptest! {
    #![proptest_config(seeded(400))]

    /// Another library writes the file, with labels made of all that troubles a reader.
    #[test]
    fn what_a_csv_library_writes_is_read_back(
        rows in prop::collection::vec(("[a-c][a-c ,;|\t\"'#\n]{0,6}", -999..999i32, 1..9u8), 1..8),
        delimiter in prop::sample::select(&b",;\t|"[..]),
        quotes_all: bool,
        backslashes: bool,
        order in 0..3usize,
    ) {
        let style = if quotes_all { csv::QuoteStyle::Always } else { csv::QuoteStyle::Necessary };
        let mut writer =
            csv::WriterBuilder::new().delimiter(delimiter).quote_style(style).double_quote(!backslashes).from_writer(vec![]);
        // Before the end of a line, `\"` could as well be a backslash that ends the cell.
        let label = |label: &String| if backslashes { label.replace('\n', "") } else { label.clone() };
        let cells = rows.iter().map(|(text, at, count)| [label(text), format!("{at}.5"), count.to_string()]);
        for mut record in [["town", "position", "count"].map(String::from)].into_iter().chain(cells) {
            record.rotate_left(order);
            writer.write_record(record).unwrap();
        }
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        let agents: Vec<_> = rows.iter().map(|(_, at, count)| format!("{count}@{at}.5")).collect();
        prop_assert_eq!(misreading(&text, "", &agents.join(" "), Some("")), None, "{}", text);
    }

    #[test]
    fn a_spoilt_row_never_changes_the_profile_in_silence(
        locations in prop::collection::vec(1..999u32, 3..7),
        spoilt: prop::sample::Index,
        before in prop::sample::select(&["", "", "\"", "#", "# ", "~", "[", "(", "ca. ", "'"][..]),
        after in prop::sample::select(&["", "", "\"", "km", " km", "?", " # note", "]", ".", "*"][..]),
        delimiter in prop::sample::select(&[",", ";", "\t", " "][..]),
        form in prop::sample::select(&["{}", "town,{}", "{},town"][..]),
        has_header: bool,
    ) {
        let line = |cell: &str| format!("{}\n", form.replace(',', delimiter).replace("{}", cell));
        let mut cells: Vec<_> = locations.iter().map(|at| format!("{at}.25")).collect();
        let agents = profile(&cells.join(" "));
        let text_of = |cells: &[String]| -> String { has_header.then_some("x").into_iter().chain(cells.iter().map(String::as_str)).map(line).collect() };
        // A reader that refused every table would pass the test below.
        prop_assert_eq!(&table(&text_of(&cells), "").unwrap().profile, &agents);
        let cell = spoilt.get_mut(&mut cells);
        *cell = format!("{before}{cell}{after}");
        let text = text_of(&cells);
        if let Ok(read) = table(&text, "") {
            prop_assert!(read.profile == agents || !read.warnings.is_empty(), "{}{}", text, read.reading);
        }
    }
}
