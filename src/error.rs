//! What can go wrong, as a caller of the library sees it.

/// A failure, with a message that is ready to show.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad input or usage. That includes input past a limit on size, and a fault of the user's rule.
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
