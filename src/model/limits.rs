//! Sizes past which input is refused at once. Limits on single numbers are in `number::exact`.

/// The most facilities.
pub const MAX_K: usize = 20;

/// The most distinct locations in a profile, given or generated.
pub const MAX_SITES: usize = 20_000;

/// The most digits in the least common denominator of a profile's locations.
pub const MAX_DENOMINATOR_DIGITS: usize = 10_000;

/// The most characters in a cost of a finding. No longer one is written or read.
pub const MAX_WRITTEN_COST_DIGITS: usize = 4 * MAX_COST_DIGITS;

/// The most in sites × k × the digits of a location and a count, which is about the length of an
/// exact cost under the full RAV_k.
pub const MAX_COST_DIGITS: usize = 4_000_000;

/// The largest input file.
pub const MAX_FILE_BYTES: u64 = 2 << 30;

/// The most agents for a rule that is handed a list of them all.
pub const MAX_LISTED_AGENTS: usize = 100_000;
