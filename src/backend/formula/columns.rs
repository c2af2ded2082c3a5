//! A formula over many sets at once, in floats. Each operation runs down a whole column of sets, so
//! the processor's lanes are full and the formula is interpreted once for all of them.

use crate::mechanism::formula::{Expression, Operator, Weight};
use crate::number::exact::to_float;
use crate::number::lanes::LANES;
use crate::number::wide::Float;
use aligned_vec::{AVec, ConstAlign};

/// The bytes of a cache line, and of the widest lanes.
const CACHE_LINE: usize = 64;

/// Rows of numbers. Lanes that straddled two cache lines would take twice as long to load and store.
pub type Rows<T> = AVec<T, ConstAlign<CACHE_LINE>>;

pub fn rows_of<T>(values: impl IntoIterator<Item = T>) -> Rows<T> {
    AVec::from_iter(CACHE_LINE, values)
}

/// What a column holds. Operands are earlier columns.
#[derive(Clone, Copy, PartialEq)]
enum Node {
    /// A gap or a location, which the caller fills in.
    Input,
    Constant(f64),
    Apply(Operator, usize, usize),
}

/// A column for each gap, each location and each step of the formula, with a row for each set.
pub struct Columns<T> {
    k: usize,
    nodes: Vec<Node>,
    result: usize,
    pub reads_locations: bool,
    rows: usize,
    values: Rows<T>,
    weights: Vec<T>,
}

/// Sets each of `out` from itself and the same row of `a` and `b`. The compiler puts this in lanes.
#[inline(always)]
pub fn update<T: Copy>(out: &mut [T], a: &[T], b: &[T], operation: impl Fn(T, T, T) -> T) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = operation(*out, a, b);
    }
}

impl<T: Float> Columns<T> {
    pub fn new(weight: &Weight, k: usize) -> Self {
        let (nodes, reads_locations) = (vec![Node::Input; 2 * k - 1], weight.reads_locations);
        let mut columns =
            Self { k, nodes, result: 0, reads_locations, rows: 0, values: rows_of([]), weights: Vec::new() };
        columns.result = columns.compile(&weight.expression);
        columns
    }

    /// The column of `node`. A part that the formula repeats is computed once.
    fn column_of(&mut self, node: Node) -> usize {
        self.nodes.iter().position(|known| *known == node).unwrap_or_else(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    fn compile(&mut self, expression: &Expression) -> usize {
        let node = match expression {
            Expression::Gap(index) => return *index,
            Expression::Location(index) => return self.k - 1 + index,
            Expression::Constant(value) => Node::Constant(to_float(value)),
            Expression::Apply(operator, pair) => {
                Node::Apply(*operator, self.compile(&pair[0]), self.compile(&pair[1]))
            }
            Expression::Absolute(inner) => {
                let (inner, zero) = (self.compile(inner), self.column_of(Node::Constant(0.0)));
                Node::Apply(
                    Operator::Max,
                    inner,
                    self.column_of(Node::Apply(Operator::Subtract, zero, inner)),
                )
            }
            Expression::Power(base, exponent) => {
                let (base, one) = (self.compile(base), self.column_of(Node::Constant(1.0)));
                let first = if *exponent == 0 { one } else { base };
                let power = (1..exponent.abs())
                    .fold(first, |power, _| self.column_of(Node::Apply(Operator::Multiply, power, base)));
                if *exponent >= 0 {
                    return power;
                }
                Node::Apply(Operator::Divide, one, power)
            }
        };
        self.column_of(node)
    }

    /// The operations for one set, which is what its time goes by.
    pub fn operations(&self) -> usize {
        self.nodes.len()
    }

    /// Makes room for at least so many sets, and gives the number of rows.
    pub fn resize(&mut self, sets: usize) -> usize {
        let rows = sets.next_multiple_of(LANES);
        if rows != self.rows {
            let filling = |node: &Node| T::from(if let Node::Constant(value) = node { *value } else { 1.0 });
            self.values =
                rows_of(self.nodes.iter().flat_map(|node| std::iter::repeat_n(filling(node), rows)));
            (self.rows, self.weights) = (rows, vec![T::from(0.0); rows]);
        }
        rows
    }

    #[inline(always)]
    pub fn gap(&mut self, index: usize) -> &mut [T] {
        &mut self.values[index * self.rows..][..self.rows]
    }

    #[inline(always)]
    pub fn location(&mut self, index: usize) -> &mut [T] {
        self.gap(self.k - 1 + index)
    }

    /// Each set's weight. One that divides by zero weighs 0 if it has coincident reports, and
    /// otherwise −1, which is as wrong as any other negative weight.
    #[inline(always)]
    pub fn run(&mut self) -> &[T] {
        let (rows, zero) = (self.rows, T::from(0.0));
        let mut undefined = false;
        for (index, node) in self.nodes.iter().enumerate() {
            let Node::Apply(operator, a, b) = *node else { continue };
            let (earlier, out) = self.values.split_at_mut(index * rows);
            let (out, a, b) = (&mut out[..rows], &earlier[a * rows..][..rows], &earlier[b * rows..][..rows]);
            match operator {
                Operator::Add => update(out, a, b, |_, a, b| a + b),
                Operator::Subtract => update(out, a, b, |_, a, b| a - b),
                Operator::Multiply => update(out, a, b, |_, a, b| a * b),
                Operator::Min => update(out, a, b, |_, a, b| a.smaller(b)),
                Operator::Max => update(out, a, b, |_, a, b| a.larger(b)),
                Operator::Divide => {
                    update(out, a, b, |_, a, b| a / b);
                    undefined |= b.iter().fold(false, |any, &divisor| any | (divisor == zero));
                }
            }
        }
        if undefined {
            return self.mark_undefined();
        }
        &self.values[self.result * rows..][..rows]
    }

    fn mark_undefined(&mut self) -> &[T] {
        let (rows, zero) = (self.rows, T::from(0.0));
        let column = |index: usize| &self.values[index * rows..][..rows];
        self.weights.copy_from_slice(column(self.result));
        for node in &self.nodes {
            let Node::Apply(Operator::Divide, _, divisor) = *node else { continue };
            for row in (0..rows).filter(|&row| column(divisor)[row] == zero) {
                let is_coincident = (0..self.k - 1).any(|gap| column(gap)[row] == zero);
                self.weights[row] = T::from(if is_coincident { 0.0 } else { -1.0 });
            }
        }
        &self.weights
    }
}

impl Columns<f64> {
    /// After [`Columns::run`], gives the derivatives of Σ factor × weight by each gap and then each
    /// location, column after column, in `slopes`.
    pub fn differentiate(&self, factors: &[f64], slopes: &mut Vec<f64>) {
        let rows = self.rows;
        let column = |index: usize| &self.values[index * rows..][..rows];
        slopes.clear();
        slopes.resize(self.values.len(), 0.0);
        slopes[self.result * rows..][..rows].copy_from_slice(factors);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let Node::Apply(operator, a, b) = *node else { continue };
            let (earlier, own) = slopes.split_at_mut(index * rows);
            let (own, result) = (&own[..rows], column(index));
            let mut pass = |to: usize, partial: &dyn Fn(usize) -> f64| {
                // A set with no say, such as one that divides by zero, must not spread a NaN.
                let sums = earlier[to * rows..][..rows].iter_mut().zip(own).enumerate();
                sums.for_each(|(row, (sum, &own))| *sum += if own == 0.0 { 0.0 } else { own * partial(row) });
            };
            let (left, right) = (column(a), column(b));
            match operator {
                Operator::Add | Operator::Subtract => {
                    pass(a, &|_| 1.0);
                    pass(b, &|_| if operator == Operator::Add { 1.0 } else { -1.0 });
                }
                Operator::Multiply => {
                    pass(a, &|row| right[row]);
                    pass(b, &|row| left[row]);
                }
                Operator::Divide => {
                    pass(a, &|row| 1.0 / right[row]);
                    pass(b, &|row| -result[row] / right[row]);
                }
                Operator::Min | Operator::Max => {
                    pass(a, &|row| f64::from(u8::from(result[row] == left[row])));
                    pass(b, &|row| f64::from(u8::from(result[row] != left[row])));
                }
            }
        }
    }
}
