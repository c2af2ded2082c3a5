//! Values as programs print them: JSON, Python, NumPy, R, Julia and MATLAB share one loose grammar.

use super::account::Lines;
use super::cells::{ABRIDGED, CellKind, is_ellipsis, is_number};

/// The deepest that brackets may nest.
const MAX_DEPTH: usize = 32;
/// The most values in a file.
const MAX_VALUES: usize = 10_000_000;

/// A value with its place, and the key or the name that stands before it.
#[derive(Debug)]
pub struct Item<'a> {
    pub line: usize,
    pub key: Option<&'a str>,
    pub value: Value<'a>,
}

#[derive(Debug)]
pub enum Value<'a> {
    /// A number, a word, or what stands between quotes.
    Atom(&'a str),
    /// The items between brackets of any kind, after the name of a function if there is one.
    Group { function: &'a str, items: Vec<Item<'a>> },
}

/// The line and the cause of a failure.
pub type Failure = (usize, String);

pub struct Parser<'a> {
    /// The text that has not been read.
    pub rest: &'a str,
    pub line: usize,
    /// The comments that hold a digit, of those passed so far.
    pub comments: Lines,
    values: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, line: usize) -> Self {
        Self { rest: text, line, comments: Lines::default(), values: 0 }
    }

    fn advance(&mut self, bytes: usize) -> &'a str {
        let (passed, rest) = self.rest.split_at(bytes);
        self.line += passed.matches('\n').count();
        self.rest = rest;
        passed
    }

    fn eat(&mut self, mark: &str) -> bool {
        self.rest.starts_with(mark) && !self.advance(mark.len()).is_empty()
    }

    /// Passes over spaces and comments.
    pub fn skip_blanks(&mut self) {
        loop {
            self.advance(self.rest.len() - self.rest.trim_start().len());
            if !["#", "//", "```"].iter().any(|mark| self.rest.starts_with(mark)) {
                return;
            }
            if self.advance(self.rest.find('\n').unwrap_or(self.rest.len())).contains(char::is_numeric) {
                self.comments.add(self.line);
            }
        }
    }

    /// Reads one item. `bracket` is the one that opened the group in which it stands.
    pub fn item(&mut self, bracket: char, depth: usize) -> Result<Item<'a>, Failure> {
        let (line, value) = (self.line, self.value(depth)?);
        self.advance(self.rest.len() - self.rest.trim_start_matches([' ', '\t']).len());
        // Outside braces, `1:4` is R's or MATLAB's range and not a key.
        let is_keyed = |key: &str| bracket == '{' || !is_number(key);
        match value.scalar() {
            Some(key) if is_keyed(key) && ["=>", "=", ":", "<-"].iter().any(|mark| self.eat(mark)) => {
                self.skip_blanks();
                Ok(Item { line, key: Some(key), value: self.value(depth)? })
            }
            _ => Ok(Item { line, key: None, value }),
        }
    }

    fn value(&mut self, depth: usize) -> Result<Value<'a>, Failure> {
        self.values += 1;
        if self.values > MAX_VALUES {
            return Err((self.line, format!("the list is past the limit of {MAX_VALUES} values")));
        }
        if let Some(mark) = self.rest.chars().next().filter(|c| ['"', '\''].contains(c)) {
            return self.string(mark);
        }
        let end = self.rest.find(|c: char| c.is_whitespace() || "[](){},;:=#<\"".contains(c));
        let word = self.advance(end.unwrap_or(self.rest.len()));
        match self.rest.chars().next() {
            Some(bracket @ ('[' | '(' | '{')) => {
                Ok(Value::Group { function: word, items: self.items(bracket, depth + 1)? })
            }
            Some(mark) if word.is_empty() => {
                Err((self.line, format!("{mark:?} has no place here in a list of numbers")))
            }
            None if word.is_empty() => Err((self.line, "the list ends too soon".to_owned())),
            _ if is_ellipsis(word) => Err((self.line, ABRIDGED.to_owned())),
            _ if CellKind::of(word) == CellKind::Missing && !word.contains(char::is_alphabetic) => {
                Err((self.line, format!("{word:?} stands alone; write each value as a plain number")))
            }
            // R marks its integers as `4L`.
            _ => Ok(Value::Atom(word.strip_suffix('L').filter(|digits| is_number(digits)).unwrap_or(word))),
        }
    }

    fn string(&mut self, mark: char) -> Result<Value<'a>, Failure> {
        let mut is_escaped = false;
        let closes = |c: char| {
            let closes = c == mark && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            closes || c == '\n'
        };
        match self.rest[1..].find(closes).filter(|&end| self.rest[1 + end..].starts_with(mark)) {
            Some(end) => Ok(Value::Atom(self.advance(end + 2)[1..=end].trim())),
            None => Err((self.line, "a quote is not closed".to_owned())),
        }
    }

    fn items(&mut self, bracket: char, depth: usize) -> Result<Vec<Item<'a>>, Failure> {
        if depth > MAX_DEPTH {
            return Err((self.line, format!("the brackets are nested past the limit of {MAX_DEPTH}")));
        }
        let closing = match bracket {
            '[' => "]",
            '(' => ")",
            _ => "}",
        };
        let (opened, mut items, mut separator) = (self.line, Vec::new(), None);
        self.advance(1);
        self.skip_blanks();
        while !self.eat(closing) {
            if self.rest.is_empty() {
                return Err((opened, format!("the {bracket} that opens here is never closed")));
            }
            items.push(self.item(bracket, depth)?);
            let line = self.line;
            self.skip_blanks();
            let mark = [",", ";"].into_iter().find(|mark| self.eat(mark)).unwrap_or(" ");
            self.skip_blanks();
            // `[1 200, 3]` and `[1,5; 2]` have more than one reading.
            let is_between = !self.rest.starts_with(closing) && (mark != " " || self.line == line);
            if is_between
                && !self.rest.is_empty()
                && !self.rest.starts_with(':')
                && *separator.get_or_insert(mark) != mark
            {
                let cause =
                    "the list mixes commas, semicolons or spaces; use one of them, and decimal points";
                return Err((line, cause.to_owned()));
            }
        }
        Ok(items)
    }
}

impl<'a> Value<'a> {
    /// The text of a single value, without a wrapper such as `np.float64(…)` or `Decimal('…')`.
    pub fn scalar(&self) -> Option<&'a str> {
        match self {
            Self::Atom(text) => Some(text),
            Self::Group { function, items } => {
                let name = base_name(function);
                let name = name.trim_end_matches(char::is_numeric);
                let is_wrapper =
                    ["float", "int", "uint", "double", "longdouble", "str_", "decimal", "fraction"]
                        .contains(&name);
                match &items[..] {
                    [only] if is_wrapper => only.value.scalar(),
                    _ => None,
                }
            }
        }
    }

    pub fn has_number(&self) -> bool {
        match self {
            Self::Atom(text) => is_number(text),
            Self::Group { items, .. } => items.iter().any(|item| item.value.has_number()),
        }
    }
}

/// The function's name in lower case, without the module that it is from.
pub fn base_name(function: &str) -> String {
    function.rsplit('.').next().unwrap_or_default().to_lowercase()
}
