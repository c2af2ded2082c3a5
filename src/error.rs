//! What can go wrong, sorted by who can mend it.

use std::{io, path::Path};

/// A failure, with a message that is ready to show.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad input or usage.
    #[error("{0}")]
    Input(String),
    /// An expectation, a verification, a proof or one of the engine's own cross-checks failed.
    #[error("{0}")]
    Check(String),
    /// The machine failed: a full disk, a lock that is taken.
    #[error("{0}")]
    System(String),
    /// The reader of standard output has gone away.
    #[error("the output was closed")]
    ClosedPipe,
    /// The caller cancelled a call that has no partial result to give.
    #[error("the call was cancelled")]
    Cancelled,
}

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::Input(message.into())
    }

    /// A failure to `action` ("write", "lock") a file that the program owns.
    pub(crate) fn system(action: &str, path: &Path, cause: io::Error) -> Self {
        Self::System(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Whether the input was refused for its size alone. Released programs match on
    /// [`Error::Input`] for that too, so it shows in the message and not in a variant of its own.
    pub(crate) fn is_limit(&self) -> bool {
        matches!(self, Self::Input(cause) if cause.contains("past the limit"))
    }

    /// The same error, with `place` (a file and line, a job) in front of its message.
    pub(crate) fn at(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(format!("{place}: {cause}")),
            Self::Check(cause) => Self::Check(format!("{place}: {cause}")),
            Self::System(cause) => Self::System(format!("{place}: {cause}")),
            Self::ClosedPipe | Self::Cancelled => self,
        }
    }
}

/// The value, or `None` if the work met a limit on size.
pub(crate) fn within_limits<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.is_limit() => Ok(None),
        other => other.map(Some),
    }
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
