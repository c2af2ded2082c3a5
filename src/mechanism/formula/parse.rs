//! The grammar of formulas, for a weight or for a cost.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = { "+" | "-" } atom [ "^" signed ]      the exponent is a whole constant
//! atom    = number | z0… | g1… | d | "(" sum ")" | ("min" | "max" | "abs") "(" sum { "," sum } ")"
//! ```

use crate::failure::{Failure, Result, quote};
use crate::number::{Rational, exact};
use winnow::Parser;
use winnow::ascii::{alphanumeric1, digit1, multispace0};
use winnow::combinator::{opt, preceded};
use winnow::error::EmptyError;
use winnow::token::{one_of, take_while};

const MAX_LENGTH: usize = 2_000;
const MAX_DEPTH: usize = 40;
/// Of the whole formula, so that powers cannot pile up. A constant counts as 1, and as 1 more for
/// each hundred digits.
const MAX_DEGREE: u64 = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
}

#[derive(Clone, Debug)]
pub enum Expression {
    Constant(Rational),
    Location(usize),
    /// From 0: `g1` is gap 0.
    Gap(usize),
    Power(Box<Expression>, i32),
    Absolute(Box<Expression>),
    Apply(Operator, Box<[Expression; 2]>),
}

impl Expression {
    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Power(inner, _) | Self::Absolute(inner) => vec![inner],
            Self::Apply(_, pair) => pair.iter().collect(),
            _ => Vec::new(),
        }
    }

    fn degree(&self) -> u64 {
        let degrees = self.operands().into_iter().map(Self::degree);
        match self {
            Self::Constant(value) => 1 + exact::written_length(value) as u64 / 100,
            Self::Power(base, exponent) => base.degree() * u64::from(exponent.unsigned_abs().max(1)),
            Self::Apply(Operator::Multiply | Operator::Divide, _) => degrees.sum(),
            _ => degrees.max().unwrap_or(1),
        }
    }

    /// The value of a whole constant such as `-2`, `(1+2)` or `3^2`.
    fn whole(&self) -> Option<i32> {
        match self {
            Self::Constant(value) if value.is_int() => value.numerator().try_into().ok(),
            Self::Power(base, exponent) => base.whole()?.checked_pow((*exponent).try_into().ok()?),
            Self::Apply(Operator::Add, pair) => pair[0].whole()?.checked_add(pair[1].whole()?),
            Self::Apply(Operator::Subtract, pair) => pair[0].whole()?.checked_sub(pair[1].whole()?),
            Self::Apply(Operator::Multiply, pair) => pair[0].whole()?.checked_mul(pair[1].whole()?),
            _ => None,
        }
    }
}

fn apply(operator: Operator, left: Expression, right: Expression) -> Expression {
    match (operator, &left, &right) {
        // In floats a sum of gaps keeps its precision, and is exactly 0 between coincident reports.
        (Operator::Subtract, &Expression::Location(to), &Expression::Location(from)) if from < to => {
            (from + 1..to)
                .fold(Expression::Gap(from), |sum, gap| apply(Operator::Add, sum, Expression::Gap(gap)))
        }
        _ => Expression::Apply(operator, Box::new([left, right])),
    }
}

/// What a formula gives, which decides its variables.
#[derive(Clone, Copy)]
pub enum Subject {
    /// The weight of a set of this many locations.
    Weight(usize),
    /// The cost of a distance `d`, which is read as location 0.
    Cost,
}

impl Subject {
    fn noun(self) -> &'static str {
        if matches!(self, Self::Cost) { "cost" } else { "weight" }
    }
}

pub fn formula(text: &str, subject: Subject) -> Result<Expression> {
    if text.len() > MAX_LENGTH {
        return Err(Failure::input(format!(
            "the {} formula is past the limit of {MAX_LENGTH} characters",
            subject.noun()
        )));
    }
    let mut grammar = Grammar { text, rest: text, subject, depth: 0 };
    let expression = grammar.sum()?;
    match grammar.here() {
        "" if expression.degree() <= MAX_DEGREE => Ok(expression),
        "" => Err(grammar.refuse(text, &format!("the degree is past the limit of {MAX_DEGREE}"))),
        rest => Err(grammar.refuse(rest, "expected an operator or the end")),
    }
}

struct Grammar<'a> {
    text: &'a str,
    rest: &'a str,
    subject: Subject,
    depth: usize,
}

impl<'a> Grammar<'a> {
    /// The next token, if `parser` takes it.
    fn token<T>(&mut self, parser: impl Parser<&'a str, T, EmptyError>) -> Option<T> {
        opt(preceded(multispace0, parser)).parse_next(&mut self.rest).ok().flatten()
    }

    fn here(&self) -> &'a str {
        self.rest.trim_start()
    }

    fn refuse(&self, from: &str, cause: &str) -> Failure {
        let column = self.text[..self.text.len() - from.len()].chars().count();
        let pointer = format!("\n  {}\n  {}^", self.text.replace(char::is_control, " "), " ".repeat(column));
        Failure::input(format!(
            "in the {} formula, column {}: {cause}{pointer}",
            self.subject.noun(),
            column + 1
        ))
    }

    fn expect(&mut self, symbol: char) -> Result<()> {
        self.token(symbol).map(drop).ok_or_else(|| self.refuse(self.here(), &format!("expected {symbol:?}")))
    }

    fn sum(&mut self) -> Result<Expression> {
        let mut sum = self.product()?;
        while let Some(sign) = self.token(one_of(['+', '-', '\u{2212}'])) {
            sum = apply(if sign == '+' { Operator::Add } else { Operator::Subtract }, sum, self.product()?);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Expression> {
        let mut product = self.signed()?;
        while let Some(symbol) = self.token(one_of(['*', '/'])) {
            product = apply(
                if symbol == '*' { Operator::Multiply } else { Operator::Divide },
                product,
                self.signed()?,
            );
        }
        Ok(product)
    }

    fn signed(&mut self) -> Result<Expression> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.refuse(self.here(), &format!("the nesting is past the limit of {MAX_DEPTH}")));
        }
        let value = match self.token(one_of(['+', '-', '\u{2212}'])) {
            Some('+') => self.signed()?,
            Some(_) => apply(Operator::Subtract, Expression::Constant(Rational::ZERO), self.signed()?),
            None => self.power()?,
        };
        self.depth -= 1;
        Ok(value)
    }

    fn power(&mut self) -> Result<Expression> {
        let base = self.atom()?;
        if self.token('^').is_none() {
            return Ok(base);
        }
        let start = self.here();
        let exponent = self
            .signed()?
            .whole()
            .ok_or_else(|| self.refuse(start, "an exponent must be a small whole number"))?;
        let power = Expression::Power(Box::new(base), exponent);
        if power.degree() > MAX_DEGREE {
            return Err(self.refuse(start, &format!("the degree is past the limit of {MAX_DEGREE}")));
        }
        Ok(power)
    }

    fn atom(&mut self) -> Result<Expression> {
        let start = self.here();
        let exponent = opt((one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1));
        if let Some(number) = self.token((take_while(1.., ('0'..='9', '.')), exponent).take()) {
            return exact::parse(number)
                .map(Expression::Constant)
                .map_err(|cause| self.refuse(start, &cause.to_string()));
        }
        if self.token('(').is_some() {
            let inner = self.sum()?;
            return self.expect(')').map(|()| inner);
        }
        let name = self
            .token(alphanumeric1)
            .ok_or_else(|| self.refuse(start, "expected a number, a variable or '('"))?;
        let k = match (self.subject, name) {
            (_, "min" | "max" | "abs") => return self.call(name),
            (Subject::Weight(k), _) => k,
            (Subject::Cost, "d") => return Ok(Expression::Location(0)),
            (Subject::Cost, _) => {
                return Err(self.refuse(
                    start,
                    &format!("unknown name {}; a cost has d, min, max and abs", quote(name)),
                ));
            }
        };
        let index = name[1..].parse::<usize>().ok().filter(|&index| index < k);
        match (&name[..1], index) {
            ("z", Some(index)) => Ok(Expression::Location(index)),
            ("g", Some(index @ 1..)) => Ok(Expression::Gap(index - 1)),
            _ => {
                let last = k - 1;
                let gaps = if k > 1 { format!(", g1 to g{last}") } else { String::new() };
                Err(self.refuse(
                    start,
                    &format!(
                        "unknown name {}; k = {k} has z0 to z{last}{gaps}, min, max and abs",
                        quote(name)
                    ),
                ))
            }
        }
    }

    fn call(&mut self, name: &str) -> Result<Expression> {
        self.expect('(')?;
        let mut value = self.sum()?;
        while name != "abs" && self.token(',').is_some() {
            value = apply(if name == "min" { Operator::Min } else { Operator::Max }, value, self.sum()?);
        }
        self.expect(')')?;
        Ok(if name == "abs" { Expression::Absolute(Box::new(value)) } else { value })
    }
}
