//! What an agent pays for a distance.

use crate::Error;
use crate::failure::Result;
use crate::mechanism::formula::{Expression, Operator, Subject, formula};
use crate::number::{Rational, Scalar};
use crate::sorting;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub enum Cost {
    #[default]
    Distance,
    Formula(Arc<CostFormula>),
    /// Every concave increasing cost at once.
    Concave,
}

#[derive(Debug)]
pub struct CostFormula {
    text: String,
    expression: Expression,
    affine: Option<Affine>,
}

/// The cost `slope`·d + `offset`.
#[derive(Clone, Debug)]
pub struct Affine {
    pub slope: Rational,
    pub offset: Rational,
}

fn value<N: Scalar>(expression: &Expression, distance: &N) -> crate::Result<N> {
    let divide = |above: N, below: &N| {
        above.divided(below).map_err(|_| Error::Input("the cost divides by zero".into()))
    };
    Ok(match expression {
        Expression::Constant(constant) => constant.clone().into(),
        Expression::Location(_) | Expression::Gap(_) => distance.clone(),
        Expression::Absolute(inner) => value(inner, distance)?.distance(&N::whole(0)),
        Expression::Power(base, exponent) => {
            let base = value(base, distance)?;
            let power = (0..exponent.abs()).fold(N::whole(1), |power, _| power * &base);
            if *exponent < 0 { divide(N::whole(1), &power)? } else { power }
        }
        Expression::Apply(operator, pair) => {
            let (left, right) = (value(&pair[0], distance)?, value(&pair[1], distance)?);
            match operator {
                Operator::Add => left + right,
                Operator::Subtract => left - right,
                Operator::Multiply => left * right,
                Operator::Divide => divide(left, &right)?,
                Operator::Min => left.min(right),
                Operator::Max => left.max(right),
            }
        }
    })
}

fn spelled_out(expression: &Expression) -> String {
    match (expression, &Vec::from_iter(expression.operands().into_iter().map(spelled_out))[..]) {
        (Expression::Constant(value), _) if value.is_int() && *value >= Rational::ZERO => value.to_string(),
        (Expression::Constant(value), _) => format!("({value})"),
        (Expression::Absolute(_), [inner]) => format!("abs({inner})"),
        (Expression::Power(_, power), [base]) if *power < 0 => format!("(1/{base}^{})", -power),
        (Expression::Power(_, power), [base]) => format!("({base}^{power})"),
        (Expression::Apply(operator, _), [left, right]) => match operator {
            Operator::Add => format!("({left} + {right})"),
            Operator::Subtract => format!("({left} - {right})"),
            Operator::Multiply => format!("({left}*{right})"),
            Operator::Divide => format!("({left}/{right})"),
            Operator::Min => format!("min({left}, {right})"),
            Operator::Max => format!("max({left}, {right})"),
        },
        _ => "d".to_owned(),
    }
}

/// Its degree in the distance, if its form shows that to be 0 or 1.
fn low_degree(expression: &Expression) -> Option<u8> {
    let degrees = expression.operands().into_iter().map(low_degree).collect::<Option<Vec<_>>>()?;
    match (expression, &degrees[..]) {
        (Expression::Location(_), _) => Some(1),
        _ if !degrees.contains(&1) => Some(0),
        (Expression::Power(_, 1) | Expression::Apply(Operator::Add | Operator::Subtract, _), _)
        | (Expression::Apply(Operator::Multiply, _), [0, 1])
        | (Expression::Apply(Operator::Multiply | Operator::Divide, _), [1, 0]) => Some(1),
        _ => None,
    }
}

impl Cost {
    pub fn parse(text: &str) -> Result<Self> {
        Ok(match text.trim() {
            "d" | "distance" => Self::Distance,
            "concave" => Self::Concave,
            text => {
                let expression = formula(text, Subject::Cost)?;
                let ends = low_degree(&expression)
                    .map(|_| [0u8, 1].map(|at| value(&expression, &Rational::from(at))));
                let affine = match ends {
                    Some([offset, at_one]) => {
                        Some(Affine { slope: at_one? - offset.clone()?, offset: offset? })
                    }
                    None => None,
                };
                Self::Formula(Arc::new(CostFormula { text: text.to_owned(), expression, affine }))
            }
        })
    }

    /// What [`Cost::parse`] reads, unless it is the distance.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Distance => None,
            Self::Formula(formula) => Some(&formula.text),
            Self::Concave => Some("concave"),
        }
    }

    /// Its slope and offset, if it is a straight line. Where one concave cost must stand for all, that is the distance.
    pub fn affine(&self) -> Option<Affine> {
        match self {
            Self::Formula(formula) => formula.affine.clone(),
            _ => Some(Affine { slope: Rational::ONE, offset: Rational::ZERO }),
        }
    }

    /// The same formula with only whole numbers, and with every operation in brackets, for a certificate.
    pub fn spelled_out(&self) -> Option<String> {
        if let Self::Formula(formula) = self {
            Some(spelled_out(&formula.expression))
        } else {
            self.text().map(str::to_owned)
        }
    }

    pub fn of<N: Scalar>(&self, distance: N) -> crate::Result<N> {
        if let Self::Formula(formula) = self { value(&formula.expression, &distance) } else { Ok(distance) }
    }
}

/// For each distance u that can occur, what she loses under the cost min(d, u) if the second lottery replaces the
/// first. Each lottery is a list of distances with their chances.
///
/// A concave increasing cost is a limit of mixtures of such costs, and a loss is linear in u between two distances. So
/// some concave cost gains if and only if one of these losses is negative.
pub fn losses_by_cap<N: Scalar>([truthful, lying]: [Vec<(N, N)>; 2]) -> Vec<(N, N)> {
    let mut steps =
        Vec::from_iter(truthful.into_iter().map(|(distance, chance)| (distance, -chance)).chain(lying));
    sorting::by(&mut steps, |a, b| a.0.cmp(&b.0));
    // The lie adds `beyond` to the chance of being farther than the latest cap.
    let (mut cap, mut beyond, mut loss, mut losses) = (N::whole(0), N::whole(0), N::whole(0), Vec::new());
    for (distance, chance) in steps {
        if distance > cap {
            loss = loss + distance.minus(&cap) * &beyond;
            losses.push((distance.clone(), loss.clone()));
            cap = distance;
        }
        beyond = beyond - chance;
    }
    losses
}
