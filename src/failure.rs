//! What can go wrong inside the crate, in the kinds that the engine acts on.
//!
//! A public function gives an [`Error`], which has fewer kinds. So the engine calls the crate's own
//! form of any public function that may meet a limit or run a rule.

use crate::Error;
use std::{fmt, io, path::Path};

/// An [`Error`] whose bad input is told apart further.
#[derive(Clone, Debug)]
pub(crate) enum Failure {
    Input(String),
    /// The input was refused for its size alone.
    Limit(String),
    /// The user's rule or formula failed on a profile that it should take.
    Rule(String),
    Check(String),
    System(String),
    ClosedPipe,
    Cancelled,
}

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

impl Failure {
    pub fn input(message: impl Into<String>) -> Self {
        Self::Input(message.into())
    }

    /// A failure to `action` ("write", "lock") a file that the program owns.
    pub fn system(action: &str, path: &Path, cause: io::Error) -> Self {
        Self::System(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// An error from a run of the user's rule.
    pub fn of_rule(error: Error) -> Self {
        if let Error::Input(cause) = error { Self::Rule(cause) } else { error.into() }
    }

    /// The same failure, with `place` (a file and line, a job) in front of its message.
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        if let Self::Input(cause)
        | Self::Limit(cause)
        | Self::Rule(cause)
        | Self::Check(cause)
        | Self::System(cause) = &mut self
        {
            *cause = format!("{place}: {cause}");
        }
        self
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Input(cause) | Failure::Limit(cause) | Failure::Rule(cause) => Self::Input(cause),
            Failure::Check(cause) => Self::Check(cause),
            Failure::System(cause) => Self::System(cause),
            Failure::ClosedPipe => Self::ClosedPipe,
            Failure::Cancelled => Self::Cancelled,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(cause) => Self::Input(cause),
            Error::Check(cause) => Self::Check(cause),
            Error::System(cause) => Self::System(cause),
            Error::ClosedPipe => Self::ClosedPipe,
            Error::Cancelled => Self::Cancelled,
        }
    }
}

impl std::error::Error for Failure {}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Error::from(self.clone()).fmt(f)
    }
}

/// The value, or `None` if the work met a limit on size.
pub(crate) fn within_limits<T>(result: Result<T>) -> Result<Option<T>> {
    if let Err(Failure::Limit(_)) = result { Ok(None) } else { result.map(Some) }
}

/// The value, or `None` if a hosted rule had no lottery in its mode, or contradicted itself.
pub(crate) fn if_exact<T>(result: Result<T>) -> Result<Option<T>> {
    if let Err(Failure::Check(_)) = result { Ok(None) } else { result.map(Some) }
}

/// Users' text, quoted, escaped and cut to a length that suits a message.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The end of a message about an unknown `word`: the nearest of the `known`, or else all of them.
pub(crate) fn suggest(word: &str, known: &[&str]) -> String {
    let word: String = word.to_lowercase().chars().take(60).collect();
    let distance = |name: &&&str| strsim::damerau_levenshtein(&word, name);
    match known.iter().min_by_key(distance) {
        Some(name) if distance(&name) <= 2.max(word.len() / 3) => format!("did you mean {name:?}?"),
        _ => format!("the choices are {}", known.join(", ")),
    }
}
