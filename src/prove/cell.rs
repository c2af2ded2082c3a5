//! Cells: the ways to order a block's points by distance from the truth, each on a side of it.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// The paper's r. By reflection it is on the right.
    Report,
    /// The paper's p.
    Anchor,
    /// One of the tuple of other agents, the paper's y.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub role: Role,
    /// −1 on the left of the truth, and 1 on the right.
    pub sign: i8,
}

/// Points, nearest first. Variable i is how much farther point i is than the point before it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    pub points: Vec<Point>,
}

/// 2s − 1, where the mechanism samples s reports.
pub fn tuple_size(k: usize, anchored: bool) -> usize {
    2 * (k - usize::from(anchored)) - 1
}

impl Cell {
    /// With one facility a report cannot change the others' chances, and no cell is needed.
    pub fn count(k: usize, anchored: bool) -> u64 {
        if k == 1 {
            return 0;
        }
        let others = tuple_size(k, anchored) as u64;
        ((others + 1) << others) * if anchored { 2 * (others + 2) } else { 1 }
    }

    pub fn all(k: usize, anchored: bool) -> Vec<Self> {
        if k == 1 {
            return Vec::new();
        }
        let others = tuple_size(k, anchored);
        let tuple = |sides: u64| {
            (0..others)
                .map(|i| Point { role: Role::Other, sign: if sides >> i & 1 == 1 { 1 } else { -1 } })
                .collect()
        };
        let cells = (0..1 << others).map(|sides| Self { points: tuple(sides) });
        let cells = cells.flat_map(|cell| cell.inserting(Role::Report, 1));
        if anchored {
            cells.flat_map(|cell| [-1, 1].map(|sign| cell.inserting(Role::Anchor, sign))).flatten().collect()
        } else {
            cells.collect()
        }
    }

    /// This cell with one more point, at each rank in turn.
    fn inserting(&self, role: Role, sign: i8) -> Vec<Self> {
        let at = |rank: usize| Self {
            points: [&self.points[..rank], &[Point { role, sign }], &self.points[rank..]].concat(),
        };
        (0..=self.points.len()).map(at).collect()
    }

    /// The ranks of the points with `role`.
    pub fn ranks(&self, role: Role) -> Vec<usize> {
        (0..self.points.len()).filter(|&rank| self.points[rank].role == role).collect()
    }
}

/// Such as `-y +r +y -p +y`.
impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = |point: &Point| {
            format!("{}{}", if point.sign < 0 { '-' } else { '+' }, ['r', 'p', 'y'][point.role as usize])
        };
        f.write_str(&self.points.iter().map(word).collect::<Vec<_>>().join(" "))
    }
}
