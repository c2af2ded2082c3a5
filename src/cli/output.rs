//! Standard output, for people or as JSON.

use crate::failure::{Failure, Result};
use crate::instance::Finding;
use crate::report::why;
use serde_json::Value;
use std::io::{ErrorKind, Write};

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// Why a lie pays, if there is one and people are reading. After a signal that is not worth the wait.
    pub fn why(self, finding: Option<&Finding>) -> String {
        why::text(finding.filter(|_| !self.json && !super::signals::received()))
    }

    /// Prints whichever of the two forms was asked for.
    pub fn show<J: Into<Value>>(self, json: impl FnOnce() -> J, text: impl FnOnce() -> String) -> Result<()> {
        self.text(&self.render(json, text))
    }

    /// Gives whichever of the two forms was asked for.
    pub fn render<J: Into<Value>>(self, json: impl FnOnce() -> J, text: impl FnOnce() -> String) -> String {
        if self.json { format!("{}\n", json().into()) } else { text() }
    }

    pub fn text(self, text: &str) -> Result<()> {
        let mut out = std::io::stdout().lock();
        out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(|cause| match cause.kind() {
            ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::System(format!("cannot write the output: {cause}")),
        })
    }
}

/// For commands whose exit status is their verdict: they go on when nobody reads their output.
pub fn even_if_unread(printed: Result<()>) -> Result<()> {
    match printed {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    }
}

/// Fails with every one of `failures`, if there are any.
pub fn expect_all(failures: Vec<String>) -> Result<()> {
    if failures.is_empty() { Ok(()) } else { Err(Failure::Check(failures.join("; "))) }
}
