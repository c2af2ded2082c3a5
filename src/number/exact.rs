//! Exact numbers: reading them as written, summing them quickly, showing them briefly.

use super::Number;
use crate::failure::{Failure, Result, quote};
use dashu_base::{Abs, BitTest, DivRemEuclid, Gcd, UnsignedAbs};
use std::cmp::Ordering;

/// An exact fraction, always reduced.
pub type Rational = dashu_ratio::RBig;
/// An integer of any size.
pub type Integer = dashu_int::IBig;
/// A number of agents, of any size.
pub type Count = dashu_int::UBig;

/// The most characters in a location, a count or any other number that a user supplies.
pub const MAX_DIGITS: usize = 4_000;
/// The same in a file that this program wrote. No longer one is written or read.
pub const MAX_WRITTEN_DIGITS: usize = 200_000;
/// The largest decimal exponent, in either direction.
pub const MAX_EXPONENT: u32 = 2_000;

/// A decimal of up to this many digits is always shown as one, and a whole number without an exponent.
const PLAIN_DIGITS: usize = 15;
/// A decimal of up to this many digits is shown in full. NumPy's `savetxt` writes 19.
const BRIEF_DIGITS: usize = 24;

impl Number for Integer {
    const IS_CALLED: bool = true;

    fn constant(&self, value: u32) -> Self {
        value.into()
    }
    #[inline(never)]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }
    #[inline(never)]
    fn minus(&self, other: &Self) -> Self {
        self - other
    }
    #[inline(never)]
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    #[inline(never)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        if !a.is_zero() && !b.is_zero() {
            *self += a * b;
        }
    }
}

/// Reads `-3`, `1001/1000`, `0.1` or `2.5e-40` as exactly what it says.
pub fn parse(text: &str) -> Result<Rational> {
    parse_up_to(text, MAX_DIGITS)
}

/// [`parse`], for a number that this program wrote.
pub fn parse_written(text: &str) -> Result<Rational> {
    parse_up_to(text, MAX_WRITTEN_DIGITS)
}

/// Reads a number with another limit on length: exact costs are far longer than locations.
pub fn parse_up_to(text: &str, digits: usize) -> Result<Rational> {
    let refuse = |cause: &str| Failure::input(format!("{} {cause}", quote(text)));
    if text.len() > digits {
        return Err(refuse(&format!("is past the limit of {digits} digits")));
    }
    let clean = text.replace('\u{2212}', "-");
    let part = |part: &str| decimal(part.trim()).map_err(|cause| refuse(&cause));
    let Some((numerator, denominator)) = clean.split_once('/') else {
        return part(&clean);
    };
    let (numerator, denominator) = (part(numerator)?, part(denominator)?);
    if denominator.is_zero() {
        return Err(refuse("has a zero denominator"));
    }
    Ok(numerator / denominator)
}

fn decimal(text: &str) -> Result<Rational, String> {
    let malformed = || "is not an exact number such as -3, 1001/1000, 0.1 or 2.5e-40".to_owned();
    let is_digits = |s: &str| !s.is_empty() && s.bytes().all(|b| b.is_ascii_digit());
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (negative, mantissa) = split_sign(mantissa);
    let (divides, exponent) = split_sign(exponent);
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    if !is_digits(&digits) || !is_digits(exponent) {
        return Err(malformed());
    }
    let exponent = (exponent.parse::<u32>().ok())
        .filter(|&e| e <= MAX_EXPONENT)
        .ok_or_else(|| format!("has an exponent past the limit of ±{MAX_EXPONENT}"))?;
    let exponent = if divides { -(exponent as isize) } else { exponent as isize };
    let digits: Integer = digits.parse().map_err(|_| malformed())?;
    let value = power_of_ten(exponent - fraction.len() as isize) * digits;
    Ok(if negative { -value } else { value })
}

fn split_sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

/// Reads a number of agents: any exact number that is whole and not negative, `1e13` included.
pub fn parse_count(text: &str) -> Result<Count> {
    parse_count_up_to(text, MAX_DIGITS)
}

/// [`parse_count`] with another limit on length.
pub fn parse_count_up_to(text: &str, digits: usize) -> Result<Count> {
    let value = parse_up_to(text, digits)?;
    if value < Rational::ZERO {
        return Err(Failure::input(format!("the count {} is negative", quote(text))));
    }
    if !value.is_int() {
        return Err(Failure::input(format!("the count {} is not a whole number", quote(text))));
    }
    Ok(value.numerator().unsigned_abs())
}

pub fn power_of_ten(exponent: isize) -> Rational {
    let power = Count::from(10u8).pow(exponent.unsigned_abs());
    if exponent < 0 { Rational::from_parts(Integer::ONE, power) } else { power.into() }
}

/// `numerator / denominator`, reduced. The denominator must not be zero.
pub fn fraction(numerator: impl Into<Integer>, denominator: impl Into<Integer>) -> Rational {
    Rational::from_parts_signed(numerator.into(), denominator.into())
}

/// The nearest float: 0 or ±∞ beyond the range of floats.
pub fn to_float(value: &Rational) -> f64 {
    value.to_f64().value()
}

/// The exact value of a float, or `None` for NaN and ±∞.
pub fn from_float(value: f64) -> Option<Rational> {
    Rational::try_from(value).ok()
}

/// The decimal logarithm of a positive number of any magnitude.
pub fn log10(value: &Rational) -> f64 {
    let halvings = bits(value.numerator()) as isize - value.denominator().bit_len() as isize;
    let scaled = floor_scaled(value.numerator(), value.denominator().as_ibig(), 64 - halvings);
    scaled.to_f64().value().log10() + (halvings - 64) as f64 * std::f64::consts::LOG10_2
}

pub fn bits(value: &Integer) -> usize {
    value.bit_len()
}

/// No fewer than the characters that `value` is written with.
pub fn written_length(value: &Rational) -> usize {
    (bits(value.numerator()) + value.denominator().bit_len()) * 302 / 1000 + 4
}

pub fn least_common_multiple(a: Count, b: &Count) -> Count {
    let shared = (&a).gcd(b);
    a * (b / shared)
}

/// ⌊`numerator` · 2^`shift` / `denominator`⌋, for a positive denominator.
pub fn floor_scaled(numerator: &Integer, denominator: &Integer, shift: isize) -> Integer {
    let by = shift.unsigned_abs();
    if shift < 0 {
        numerator.div_rem_euclid(&(denominator << by)).0
    } else {
        (numerator << by).div_rem_euclid(denominator).0
    }
}

pub fn sum(terms: impl IntoIterator<Item = Rational>) -> Rational {
    // Left to right, every gcd has one short operand, which is what makes it cheap.
    terms.into_iter().fold(Rational::ZERO, |sum, term| sum + term)
}

/// The sum of (numerator, denominator) pairs.
pub fn sum_of_fractions(terms: impl IntoIterator<Item = (Integer, Integer)>) -> Rational {
    sum(terms.into_iter().map(|(numerator, denominator)| fraction(numerator, denominator)))
}

/// The sign of a sum of fractions with positive denominators, mostly without forming the sum.
pub fn sign_of_sum(terms: &[(Integer, Integer)]) -> Ordering {
    let size = |(n, d): &(Integer, Integer)| bits(n) as isize - bits(d) as isize;
    let Some(largest) = terms.iter().filter(|term| !term.0.is_zero()).map(size).max() else {
        return Ordering::Equal;
    };
    // Each quotient of leading words is right to 2⁻⁵¹ of its size, or is below 2⁻⁹⁰⁰. Each addition rounds once more.
    let leading = |value: &Integer| {
        let shift = bits(value).saturating_sub(100);
        (i128::try_from(value >> shift).map_or(f64::NAN, |top| top as f64), shift as isize)
    };
    let (rough, sizes) = terms.iter().fold((0.0, 0.0), |(sum, sizes), (numerator, denominator)| {
        let ((above, up), (below, down)) = (leading(numerator), leading(denominator));
        let term = libm::scalbn(above / below, (up - down - largest).clamp(-2000, 2000) as i32);
        (sum + term, sizes + term.abs())
    });
    if rough.abs() > sizes * (terms.len() + 4) as f64 * f64::EPSILON {
        return rough.total_cmp(&0.0);
    }
    for precision in [128, 512, 4096] {
        // Each floor loses less than 1, so the scaled sum lies in [low, low + terms).
        let low: Integer = terms.iter().map(|(n, d)| floor_scaled(n, d, precision - largest)).sum();
        if low > Integer::ZERO {
            return Ordering::Greater;
        }
        if low + terms.len() <= Integer::ZERO {
            return Ordering::Less;
        }
    }
    sum_of_fractions(terms.iter().cloned()).cmp(&Rational::ZERO)
}

/// `value` rounded to `digits` significant digits, for people. Works at any magnitude.
pub fn approximate(value: &Rational, digits: usize) -> String {
    if value.is_zero() {
        return "0".to_owned();
    }
    let (numerator, denominator) = (value.numerator().unsigned_abs(), value.denominator());
    let mut exponent = log10(&value.clone().abs()).floor() as isize - 1;
    let figures = loop {
        let scale = power_of_ten(digits as isize - 1 - exponent);
        let below = denominator * scale.denominator();
        let rounded = (&numerator * scale.numerator() * 2u8 + &below) / (below * 2u8);
        let figures = rounded.to_string();
        if figures.len() <= digits {
            break figures;
        }
        exponent += 1;
    };
    let sign = if *value < Rational::ZERO { "-" } else { "" };
    let point = |text: &str, at: usize| {
        let text = format!("{}.{}", &text[..at], &text[at..]);
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    };
    let zeros = exponent.unsigned_abs();
    match exponent {
        -4..0 => format!("{sign}{}", point(&("0".repeat(zeros) + &figures), 1)),
        0.. if zeros < digits => format!("{sign}{}", point(&figures, zeros + 1)),
        _ => format!("{sign}{}e{exponent}", point(&figures, 1)),
    }
}

/// `value` as a decimal that equals it exactly, if one of at most `digits` significant digits does.
pub fn exact_decimal(value: &Rational, digits: usize) -> Option<String> {
    let twos = value.denominator().trailing_zeros()?;
    // A power of five has at least two bits for each factor, which bounds the decimal places.
    let places = twos.max(value.denominator().bit_len() / 2);
    if places > 2 * MAX_DIGITS || bits(value.numerator()) > 4 * MAX_DIGITS {
        return None;
    }
    let scaled = value * power_of_ten(places as isize);
    let figures = scaled.is_int().then(|| scaled.numerator().unsigned_abs().to_string())?;
    let significant = figures.trim_end_matches('0').len();
    (significant <= digits).then(|| approximate(value, significant.max(PLAIN_DIGITS)))
}

/// `value` as a person would type it, exactly: as a decimal if it is one, and else as a fraction.
/// A long decimal that is a short fraction, such as 1/2⁴⁰, stays a fraction.
pub fn spelled(value: &Rational) -> String {
    let fraction = value.to_string();
    exact_decimal(value, fraction.len().max(PLAIN_DIGITS)).unwrap_or(fraction)
}

/// `value` for people: in full when that is short, and marked as rounded when it is not.
pub fn brief(value: &Rational) -> String {
    if bits(value.numerator()) + value.denominator().bit_len() <= 100 {
        return spelled(value);
    }
    exact_decimal(value, BRIEF_DIGITS).unwrap_or_else(|| format!("≈ {}", approximate(value, 12)))
}

/// The JSON fields of a cost or a ratio: `name` with the exact string, and `name_approx` with the
/// nearest float, which is null past the range of floats.
pub fn json_fields(name: &str, value: &Rational) -> [(String, serde_json::Value); 2] {
    [(name.to_owned(), value.to_string().into()), (format!("{name}_approx"), to_float(value).into())]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_mean_what_they_say() {
        for (text, exact) in [
            ("0.1", "1/10"),
            ("\u{2212}2.50e1", "-25"),
            ("+.5", "1/2"),
            ("6/-4", "-3/2"),
            (" 1.5 / 2 ", "3/4"),
            ("25E-3", "1/40"),
        ] {
            assert_eq!(parse(text).unwrap().to_string(), exact);
        }
        for text in ["", "NaN", "inf", "1/0", "1e", "--1", "1.2.3", "1_0", "1e999999999999", "."] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn approximations_round_at_any_magnitude() {
        for (text, shown) in [
            ("2/3", "0.6667"),
            ("-99999/100", "-1000"),
            ("123456", "1.235e5"),
            ("1e-500", "1e-500"),
            ("0.00012", "0.00012"),
            ("100", "100"),
        ] {
            assert_eq!(approximate(&parse(text).unwrap(), 4), shown);
        }
    }

    #[test]
    fn decimals_are_shown_as_they_were_typed() {
        for text in [
            "0",
            "0.403",
            "-12.75",
            "1200000",
            "1e-310",
            "2.5e40",
            "0.30000000000000004",
            "1.000000000000000056",
            "1889/4673",
            "1/1099511627776",
        ] {
            assert_eq!(brief(&parse(text).unwrap()), text);
        }
        assert_eq!(brief(&(parse("1/3").unwrap() + power_of_ten(-40))), "≈ 0.333333333333");
    }

    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn a_spelled_number_reads_back_exactly(top: i64, twos in 0..90usize, fives in 0..60usize, rest in 1..4u8) {
            let value = fraction(top, (Count::from(5u8).pow(fives) << twos) * rest);
            proptest::prop_assert_eq!(parse(&spelled(&value)).unwrap(), value);
        }
    }

    #[test]
    fn signs_of_sums_survive_any_cancellation() {
        let term = |n: i32, d: Integer| (Integer::from(n), d);
        let thirds = [term(1, 3.into()), term(1, 6.into()), term(-1, 2.into())];
        assert_eq!(sign_of_sum(&thirds), Ordering::Equal);
        for shift in [10, 300, 9000] {
            for sign in [-1, 1] {
                let terms = [&thirds[..], &[term(sign, Integer::ONE << shift)]].concat();
                assert_eq!(sign_of_sum(&terms), sign.cmp(&0));
            }
        }
    }
}
