//! Sorts the user's options for sbatch into those for the array and those for its merge.

use crate::failure::{Failure, Result, quote};

/// What becomes of an option.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    /// It says when or whether the work starts, or how large it is. The merge follows the array.
    Array,
    /// Waiting for the array would keep the merge from being queued until then.
    Merge,
    /// It would hide the job's id.
    Dropped,
    Throttle,
    TestOnly,
    Refused,
}

/// (name, the fewest letters by which sbatch knows it, its letter, whether it takes a value, its use).
const SPECIAL: [Special; 11] = [
    ("array", 2, Some('a'), true, Use::Throttle),
    ("dependency", 3, Some('d'), true, Use::Array),
    ("hold", 2, Some('H'), false, Use::Array),
    ("begin", 2, Some('b'), true, Use::Array),
    ("no-requeue", 4, None, false, Use::Array),
    ("wait", 4, Some('W'), false, Use::Merge),
    ("quiet", 2, Some('Q'), false, Use::Dropped),
    ("parsable", 4, None, false, Use::Dropped),
    ("test-only", 2, None, false, Use::TestOnly),
    ("signal", 2, None, true, Use::Refused),
    ("wrap", 2, None, true, Use::Refused),
];

/// The user's options, checked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SbatchOptions {
    pub array: Vec<String>,
    pub merge: Vec<String>,
    /// The most tasks that may run at once.
    pub throttle: Option<u64>,
    pub test_only: bool,
}

impl SbatchOptions {
    pub fn sort(words: &[String], shards: u64) -> Result<Self> {
        let (mut sorted, mut words) = (Self::default(), words.iter().flat_map(|word| unbundle(word)));
        while let Some(word) = words.next() {
            let Some(((name, .., takes_value, usage), attached)) = recognise(&word) else {
                sorted.array.push(word.clone());
                sorted.merge.push(word);
                continue;
            };
            let value = attached.or_else(|| takes_value.then(|| words.next().unwrap_or_default()));
            let option = value.as_ref().map_or(format!("--{name}"), |value| format!("--{name}={value}"));
            match usage {
                Use::Array => sorted.array.push(option),
                Use::Merge => sorted.merge.push(option),
                Use::Dropped => {}
                Use::Throttle => sorted.throttle = throttle(&value.unwrap_or_default(), shards)?,
                Use::TestOnly => sorted.test_only = true,
                Use::Refused => {
                    return Err(Failure::input(format!("--{name} would undo what the tasks rely on")));
                }
            }
        }
        Ok(sorted)
    }

    /// Whether one of the options sets a time limit.
    pub fn limits_time(&self) -> bool {
        self.array.iter().any(|word| word.starts_with("--time") || word.starts_with("-t"))
    }
}

/// `-QW` as `-Q` and `-W`.
fn unbundle(word: &str) -> Vec<String> {
    match word.strip_prefix('-').and_then(|letters| letters.split_at_checked(1)) {
        Some((first, rest)) if "HOQWsv".contains(first) && !rest.is_empty() => {
            [vec![format!("-{first}")], unbundle(&format!("-{rest}"))].concat()
        }
        _ => vec![word.to_owned()],
    }
}

type Special = (&'static str, usize, Option<char>, bool, Use);

/// The option that `word` spells, and the value that is attached to it.
fn recognise(word: &str) -> Option<(Special, Option<String>)> {
    if let Some(long) = word.strip_prefix("--") {
        let (typed, value) = long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)));
        let known =
            SPECIAL.into_iter().find(|option| typed.len() >= option.1 && option.0.starts_with(typed))?;
        return Some((known, value.map(str::to_owned)));
    }
    let mut letters = word.strip_prefix('-')?.chars();
    let letter = letters.next()?;
    let known = SPECIAL.into_iter().find(|option| option.2 == Some(letter))?;
    Some((known, Some(letters.as_str().trim().to_owned()).filter(|value| !value.is_empty())))
}

/// The N of `0-LAST%N` or `%N`. The range itself is not the user's to change.
fn throttle(array: &str, shards: u64) -> Result<Option<u64>> {
    let (range, most) =
        array.split_once('%').map_or((array, None), |(range, most)| (range, Some(most.parse())));
    let whole = format!("0-{}", shards - 1);
    match most.transpose() {
        Ok(most) if range.is_empty() || range == whole => Ok(most),
        _ => Err(Failure::input(format!(
            "--shards makes the array {whole}, not {}; --array=%N runs at most N tasks at once",
            quote(array)
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<String> {
        text.split_whitespace().map(str::to_owned).collect()
    }

    #[test]
    fn every_spelling_of_an_option_goes_to_the_right_job() {
        let expected = SbatchOptions {
            array: words("--dependency=afterok:7 -p long --wait-all-nodes=1"),
            merge: words("-p long --wait-all-nodes=1 --wait"),
            throttle: Some(2),
            test_only: false,
        };
        for typed in [
            "--dependency=afterok:7 --array=0-3%2 -p long --wait-all-nodes=1 --quiet --wait",
            "--dep afterok:7 --arr %2 -p long --wait-all-nodes=1 --qu -W",
            "-dafterok:7 -a 0-3%2 -p long --wait-all-nodes=1 -QW",
        ] {
            assert_eq!(SbatchOptions::sort(&words(typed), 4).unwrap(), expected, "{typed}");
        }
        for typed in ["--array=0-7", "-a 0-3%many", "--signal=TERM@5", "--wrap=true"] {
            assert!(SbatchOptions::sort(&words(typed), 4).is_err(), "{typed}");
        }
    }
}
