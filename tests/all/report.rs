//! The HTML page and its LaTeX tables.
//!
//! Two tests are ignored by default: they need Chromium and pdflatex on the PATH.

use crate::common::*;
use misreport::Rational;
use serde_json::Value;
use std::os::unix::fs::MetadataExt;

const NAME: &str = "<script>document.title='taken'<img src=x> & \"co\"";

fn page() -> Scratch {
    let dir = Scratch::new();
    let jobs = format!("[[job]]\nname = {NAME:?}\nk = 3\n[[job]]\nk = 5\n");
    dir.write(
        "jobs.toml",
        format!("mechanism = \"glob\"\nstrategy = \"adversarial\"\nunits = 2\nseed = 1\n{jobs}"),
    );
    dir.run("search jobs.toml --out run").ends(0);
    dir.run("report run @/tests/data/paper-k4.json --out page.html --figures figures").ends(0);
    dir
}

#[test]
fn the_page_is_self_contained_and_escapes_users_text() {
    let dir = page();
    let html = dir.read("page.html");
    for expected in [
        "&lt;script&gt;",
        "not a proof",
        "cleared by f64",
        "Closest calls",
        "Glob_5 is manipulable",
        "the lie pays",
        "\\begin{tabular}",
    ] {
        assert!(html.contains(expected), "{expected}");
    }
    for forbidden in ["<script", "<img", "<link", "http:", "https:", "NaN"] {
        assert!(!html.contains(forbidden), "{forbidden}");
    }
    assert_eq!(
        (html.matches("<svg").count(), std::fs::read_dir(dir.path("figures")).unwrap().count()),
        (6, 9)
    );
}

#[test]
fn the_page_opens_with_a_line_for_each_search_and_folds_the_accounting_away() {
    let html = page().read("page.html");
    let (opening, rest) = html.split_once("<h2>").unwrap();
    let lines: Vec<_> = opening.lines().filter(|line| line.starts_with("<li>")).collect();
    let expected = [("No lie found", "Glob_3"), ("Manipulable", "Glob_5"), ("Manipulable", "RAV_4 given")];
    assert_eq!(lines.len(), expected.len());
    for (verdict, subject) in expected {
        assert!(lines.iter().any(|line| line.contains(verdict) && line.contains(subject)), "{subject}");
    }
    assert!(!opening.contains("<table"));
    assert!(rest.find("<svg").unwrap() < rest.find("<details").unwrap());
    for (start, _) in html.match_indices("<table").filter(|(start, _)| !html[..*start].ends_with("\"why\">"))
    {
        assert!(html[..start].matches("<details").count() > html[..start].matches("</details>").count());
    }
}

#[test]
fn a_search_for_gain_leads_with_its_largest() {
    let dir = Scratch::new();
    let summary = dir.json("search --mechanism glob -k 8 --goal gain --units 1 --seed 1 --out run");
    dir.run("report run --best 1 --out page.html").ends(0);
    let html = dir.read("page.html");
    assert!(html.split_once("<h2>").unwrap().0.contains("the largest gain is a factor of"));
    assert!(html.contains(&format!("id {}", summary["largest_gain_id"].as_str().unwrap())));
}

#[test]
#[ignore = "needs pdflatex"]
fn every_latex_table_compiles_and_fits_its_column_and_page() {
    let dir = Scratch::new();
    let paper: Value = serde_json::from_str(include_str!("../data/paper-k4.json")).unwrap();
    // Scaling keeps a finding, and makes its fractions as long as one likes.
    let scaled = |digits: usize| {
        let factor: Rational = format!("{}/{}1", "7".repeat(digits), "3".repeat(digits)).parse().unwrap();
        let scale = |at: &mut Value| {
            *at = (at.as_str().unwrap().parse::<Rational>().unwrap() * &factor).to_string().into()
        };
        let mut finding = paper.clone();
        finding.as_object_mut().unwrap().retain(|key, _| {
            ["mechanism", "k", "anchor", "others", "truth", "report"].contains(&key.as_str())
        });
        finding["others"].as_array_mut().unwrap().iter_mut().for_each(|site| scale(&mut site["at"]));
        ["truth", "report"].into_iter().for_each(|key| scale(&mut finding[key]));
        finding
    };
    let weight = format!("g1^3{}", "+0*g1".repeat(60));
    dir.run(&format!("search --mechanism glob -k 2 --weight {weight} --units 3 --seed 1 --out formula"))
        .ends(0)
        .says("is manipulable");
    dir.write("long.json", scaled(30).to_string());
    dir.write("longer.json", scaled(400).to_string());
    let inputs =
        ["@/tests/data/paper-k4.json", "long.json", "longer.json", "@/results/records.jsonl", "formula"];
    let mut body = String::new();
    for (index, input) in inputs.into_iter().enumerate() {
        dir.run(&format!("report {input} --best 1 --out page.html --figures {index}")).ends(0);
        let files = std::fs::read_dir(dir.path(&index.to_string())).unwrap().map(|file| file.unwrap().path());
        for path in files.filter(|path| path.extension().is_some_and(|ending| ending == "tex")) {
            body += &format!("{}\\clearpage\n", std::fs::read_to_string(path).unwrap());
        }
    }
    assert!(body.contains("$-1/104857600$"));
    for job in [
        "rav -k 3 --agents 5",
        "pick-the-loser -k 3 --agents 4 --cost min(d,1/2)^1",
        "winner-imposing -k 2 --agents 3",
    ] {
        dir.run(&format!("prove --mechanism {job} --table cases.tex")).ends(0);
        body += &dir.read("cases.tex");
    }
    for options in ["10pt", "12pt", "twocolumn"] {
        dir.write(
            "paper.tex",
            format!("\\documentclass[{options}]{{article}}\n\\begin{{document}}\n{body}\\end{{document}}\n"),
        );
        Ran::of(
            dir.program("pdflatex", "-interaction=nonstopmode -halt-on-error paper.tex").spawn().unwrap(),
        )
        .ends(0);
        let log = dir.read("paper.log");
        let faults: Vec<_> =
            log.lines().filter(|line| line.contains("Overfull") || line.contains("too large")).collect();
        assert!(faults.is_empty(), "{options}: {faults:#?}");
    }
}

#[test]
fn a_false_finding_gets_no_page() {
    let dir = Scratch::new();
    dir.write("false.json", include_str!("../data/paper-k4.json").replace("1001/1000", "3/2"));
    dir.run("report false.json --out page.html").ends(1).says("not profitable");
    assert!(!dir.path("page.html").exists());
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_shows_the_page_without_sideways_scrolling() {
    let dir = page();
    // The page allows no scripts, so a second one frames it at each width and measures it.
    let content = Value::from(dir.read("page.html")).to_string().replace("</", "<\\/");
    let script = format!(
        "for (const width of [360, 1280]) {{
           const frame = Object.assign(document.createElement('iframe'), {{ width, srcdoc: {content} }});
           frame.onload = () => {{
             const page = frame.contentDocument, root = page.documentElement;
             page.querySelectorAll('details').forEach(fold => fold.open = true);
             const figures = [...page.querySelectorAll('svg')].filter(svg => svg.getBoundingClientRect().width > 250).length;
             const literal = page.querySelector('li strong').textContent.startsWith({NAME:?});
             document.body.append(['measured', width, root.scrollWidth <= root.clientWidth, figures, literal].join(' ') + ';');
           }};
           document.body.append(frame);
         }}"
    );
    dir.write("probe.html", format!("<!DOCTYPE html><meta charset=utf-8><body><script>{script}</script>"));
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update \
                 --disable-sync --user-data-dir=profile --virtual-time-budget=5000 --dump-dom";
    let mut browser = dir.program("chromium", flags);
    browser.args((dir.path("page.html").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    Ran::of(browser.arg(dir.path("probe.html")).spawn().unwrap())
        .ends(0)
        .says("measured 360 true 6 true;")
        .says("measured 1280 true 6 true;");
}

#[test]
fn the_page_shows_each_range_that_pays_as_respond_does() {
    let dir = Scratch::new();
    let answer = dir.json("respond @/tests/data/faults/notch.json");
    assert_eq!(answer["paying"].as_array().unwrap().len(), 2);
    dir.write("notch.jsonl", answer["finding"].to_string());
    dir.run("report notch.jsonl --out page.html --figures figures").ends(0);
    let told = dir.run("respond notch.jsonl").ends(0).out;
    let sentence = told.lines().find(|line| line.contains("All the reports that pay")).unwrap();
    assert!(dir.read("page.html").contains(sentence.trim()));
    let plot = dir.read(&format!("figures/{}-gain.svg", answer["finding"]["id"].as_str().unwrap()));
    assert_eq!(plot.matches("opacity=\"0.12\"").count(), 2);
}
