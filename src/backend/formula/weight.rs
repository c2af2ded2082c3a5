//! A weight formula on the tape. Its inputs are the k − 1 gaps of a set, and then its k locations.

use crate::mechanism::formula::{Expression, Operator, Weight};
use crate::number::exact::to_float;
use crate::number::tape::{Recorded, Recording, Tape};
use crate::number::{Number, Real};

/// A part that the formula repeats is recorded once.
pub fn record(weight: &Weight, k: usize) -> Recording {
    on_tape(&weight.expression, &Tape::sharing_steps(2 * k - 1), k).compile()
}

fn on_tape<'t>(expression: &Expression, tape: &'t Tape, k: usize) -> Recorded<'t> {
    let (zero, part) = (tape.input(0).constant(0), |part| on_tape(part, tape, k));
    match expression {
        Expression::Gap(index) => tape.input(*index),
        Expression::Location(index) => tape.input(k - 1 + index),
        Expression::Constant(value) => zero.float(to_float(value)),
        Expression::Absolute(inner) => {
            let inner = part(inner);
            inner.larger(&zero.minus(&inner))
        }
        Expression::Power(base, exponent) => {
            let (base, one) = (part(base), zero.constant(1));
            let power = (0..exponent.abs()).fold(one, |power, _| power.times(&base));
            if *exponent < 0 { one.over(&power) } else { power }
        }
        Expression::Apply(operator, pair) => {
            let operation = match operator {
                Operator::Add => Recorded::plus,
                Operator::Subtract => Recorded::minus,
                Operator::Multiply => Recorded::times,
                Operator::Divide => Recorded::over,
                Operator::Min => Recorded::smaller,
                Operator::Max => Recorded::larger,
            };
            operation(&part(&pair[0]), &part(&pair[1]))
        }
    }
}
