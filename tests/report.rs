//! The HTML page. The test in a browser is ignored by default: it needs Chromium on the PATH.

mod common;
use common::*;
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
fn a_false_finding_gets_no_page() {
    let dir = Scratch::new();
    dir.write("false.json", include_str!("data/paper-k4.json").replace("1001/1000", "3/2"));
    dir.run("report false.json --out page.html").ends(1).says("not profitable");
    assert!(!dir.path("page.html").exists());
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_shows_the_page_without_sideways_scrolling() {
    let dir = page();
    // The page allows no scripts, so a second one frames it at each width and measures it.
    let content = serde_json::Value::from(dir.read("page.html")).to_string().replace("</", "<\\/");
    let script = format!(
        "for (const width of [360, 1280]) {{
           const frame = Object.assign(document.createElement('iframe'), {{ width, srcdoc: {content} }});
           frame.onload = () => {{
             const page = frame.contentDocument, root = page.documentElement;
             const figures = [...page.querySelectorAll('svg')].filter(svg => svg.getBoundingClientRect().width > 250).length;
             const literal = page.querySelector('h3').textContent.startsWith({NAME:?});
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
