//! A budget counted in arithmetic rather than in seconds, so that a climb ends at the same point on
//! every machine.

/// The steps that a climb may still take.
pub struct Effort<'a> {
    left: i64,
    interrupted: &'a dyn Fn() -> bool,
}

impl<'a> Effort<'a> {
    /// About a second of one core.
    pub const SECOND: f64 = 3e8;

    pub fn new(seconds: f64, interrupted: &'a dyn Fn() -> bool) -> Self {
        Self { left: (seconds * Self::SECOND) as i64, interrupted }
    }

    pub fn spend(&mut self, steps: usize) {
        self.left -= steps as i64;
    }

    pub fn remains(&self) -> bool {
        self.left > 0 && !self.is_interrupted()
    }

    pub fn is_interrupted(&self) -> bool {
        (self.interrupted)()
    }

    /// Lends `work` a share of what is left, and takes back what it does not use.
    pub fn lend<T>(&mut self, share: f64, work: impl FnOnce(&mut Effort) -> T) -> T {
        let lent = (self.left.max(0) as f64 * share) as i64;
        let mut part = Effort { left: lent, interrupted: self.interrupted };
        let result = work(&mut part);
        self.left -= lent - part.left;
        result
    }
}
