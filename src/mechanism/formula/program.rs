//! A weight formula, compiled to a short stack program.

use super::parse::{self, Expression, Operator};
use crate::failure::Result;
use crate::number::{Field, NoQuotient, Rational};

#[derive(Clone, Debug)]
enum Step {
    Constant(usize),
    Location(usize),
    Gap(usize),
    Power(i32),
    Absolute,
    Apply(Operator),
}

/// Steps in postfix order.
#[derive(Clone, Debug)]
pub struct Program(Vec<Step>);

/// A formula that has been read, in the forms that its evaluators need.
#[derive(Debug)]
pub struct Weight {
    pub expression: Expression,
    pub constants: Vec<Rational>,
    pub(super) whole: Program,
    /// If the formula is a product of one factor for each gap, those factors.
    pub(super) factors: Option<Vec<Program>>,
    /// Whether exact sums of it have ever longer denominators.
    pub divides: bool,
    /// Whether it reads a location, and not gaps alone.
    pub reads_locations: bool,
    /// Whether its form shows that every set with coincident reports weighs 0.
    pub shuns_coincidence: bool,
}

impl Weight {
    pub fn parse(text: &str, k: usize) -> Result<Self> {
        let (expression, mut constants) = (parse::formula(text, parse::Subject::Weight(k))?, Vec::new());
        let mut compile = |expression: &Expression| {
            let mut steps = Vec::new();
            emit(expression, &mut steps, &mut constants);
            Program(steps)
        };
        let whole = compile(&expression);
        let mut factors = vec![Expression::Constant(Rational::ONE); k - 1];
        let factors =
            (k > 1 && split(&expression, 1, &mut factors)).then(|| factors.iter().map(compile).collect());
        let divides =
            whole.0.iter().any(|step| matches!(step, Step::Apply(Operator::Divide) | Step::Power(..0)));
        let reads_locations = whole.0.iter().any(|step| matches!(step, Step::Location(_)));
        let shuns_coincidence = (0..k - 1).all(|gap| vanishes_with(&expression, gap));
        Ok(Self { expression, constants, whole, factors, divides, reads_locations, shuns_coincidence })
    }

    /// Whether sums over sets take O(k·sites²) by a recurrence, rather than O(sitesᵏ).
    pub fn has_recurrence(&self) -> bool {
        self.factors.is_some()
    }

    /// Whether each set may bring a denominator of its own, so that an exact cost can have a million digits.
    pub fn has_long_costs(&self) -> bool {
        self.divides && !self.has_recurrence()
    }
}

/// Whether `expression` is plainly 0, or undefined, wherever one gap is 0.
fn vanishes_with(expression: &Expression, gap: usize) -> bool {
    let vanishes = |operand: &Expression| vanishes_with(operand, gap);
    match expression {
        Expression::Gap(index) => *index == gap,
        Expression::Constant(_) | Expression::Location(_) => false,
        Expression::Power(base, exponent) => *exponent > 0 && vanishes(base),
        Expression::Absolute(inner) => vanishes(inner),
        Expression::Apply(Operator::Multiply, pair) => pair.iter().any(vanishes),
        Expression::Apply(Operator::Divide, pair) => vanishes(&pair[0]),
        Expression::Apply(_, pair) => pair.iter().all(vanishes),
    }
}

fn emit(expression: &Expression, steps: &mut Vec<Step>, constants: &mut Vec<Rational>) {
    expression.operands().into_iter().for_each(|operand| emit(operand, steps, constants));
    steps.push(match expression {
        Expression::Constant(value) => {
            constants.push(value.clone());
            Step::Constant(constants.len() - 1)
        }
        Expression::Location(index) => Step::Location(*index),
        Expression::Gap(index) => Step::Gap(*index),
        Expression::Power(_, exponent) => Step::Power(*exponent),
        Expression::Absolute(_) => Step::Absolute,
        Expression::Apply(operator, _) => Step::Apply(*operator),
    });
}

/// Multiplies `expression`^`power` into the factors, if it falls apart into functions of one gap.
/// A divisor of a divisor is left whole, so that no division by zero cancels out of sight.
fn split(expression: &Expression, power: i32, factors: &mut [Expression]) -> bool {
    match expression {
        Expression::Apply(Operator::Multiply, pair) => pair.iter().all(|part| split(part, power, factors)),
        Expression::Apply(Operator::Divide, pair) if power > 0 => {
            split(&pair[0], power, factors) && split(&pair[1], -power, factors)
        }
        Expression::Power(base, inner) if *inner > 0 || (*inner < 0 && power > 0) => {
            split(base, power * inner, factors)
        }
        _ => only_gap(expression).is_some_and(|gap| {
            let factor = &mut factors[gap.unwrap_or(0)];
            let raised = if power == 1 {
                expression.clone()
            } else {
                Expression::Power(Box::new(expression.clone()), power)
            };
            *factor = match std::mem::replace(factor, Expression::Gap(0)) {
                Expression::Constant(one) if one.is_one() => raised,
                earlier => Expression::Apply(Operator::Multiply, Box::new([earlier, raised])),
            };
            true
        }),
    }
}

/// The one gap that an expression reads, if any; `None` if it reads more, or a location.
fn only_gap(expression: &Expression) -> Option<Option<usize>> {
    match expression {
        Expression::Location(_) => None,
        Expression::Gap(index) => Some(Some(*index)),
        _ => expression.operands().into_iter().try_fold(None, |seen, operand| {
            match (seen, only_gap(operand)?) {
                (Some(a), Some(b)) if a != b => None,
                (seen, gap) => Some(seen.or(gap)),
            }
        }),
    }
}

/// The formula's constants in one number type, and room to work.
pub struct FormulaEvaluator<T> {
    pub constants: Vec<T>,
    pub stack: Vec<T>,
}

impl<T: Field> FormulaEvaluator<T> {
    /// A factor reads only `gaps[0]`, whichever gap it is for.
    #[inline(always)]
    pub fn run(&mut self, program: &Program, locations: &[T], gaps: &[T]) -> Result<T, NoQuotient> {
        self.stack.clear();
        for step in &program.0 {
            let value = match *step {
                Step::Constant(index) => self.constants[index].clone(),
                Step::Location(index) => locations[index].clone(),
                Step::Gap(index) => gaps[index.min(gaps.len() - 1)].clone(),
                Step::Absolute => {
                    let value = self.pop();
                    value.larger(&value.constant(0).minus(&value))
                }
                Step::Power(exponent) => {
                    let base = self.pop();
                    let mut power = base.constant(1);
                    for _ in 0..exponent.abs() {
                        power = power.times(&base);
                    }
                    if exponent < 0 { base.constant(1).divided(&power)? } else { power }
                }
                Step::Apply(operator) => {
                    let (right, left) = (self.pop(), self.pop());
                    match operator {
                        Operator::Add => left.plus(&right),
                        Operator::Subtract => left.minus(&right),
                        Operator::Multiply => left.times(&right),
                        Operator::Divide => left.divided(&right)?,
                        Operator::Min => left.smaller(&right),
                        Operator::Max => left.larger(&right),
                    }
                }
            };
            self.stack.push(value);
        }
        Ok(self.pop())
    }

    #[inline(always)]
    fn pop(&mut self) -> T {
        self.stack.pop().expect("a compiled formula pushes each operand before its operator")
    }
}
