//! What the standard library has only from Rust 1.91 or 1.95 on. Clusters often have an older one.

/// Gives a + b + `carry`, and whether that overflows.
#[inline(always)]
pub fn carrying_add(a: u64, b: u64, carry: bool) -> (u64, bool) {
    let (sum, first) = a.overflowing_add(b);
    let (sum, second) = sum.overflowing_add(carry.into());
    (sum, first | second)
}

/// Gives a − b − `borrow`, and whether that overflows.
#[inline(always)]
pub fn borrowing_sub(a: u64, b: u64, borrow: bool) -> (u64, bool) {
    let (difference, first) = a.overflowing_sub(b);
    let (difference, second) = difference.overflowing_sub(borrow.into());
    (difference, first | second)
}

/// Gives the low and the high word of a·b + c + d, which always fits.
#[inline(always)]
pub fn carrying_mul_add(a: u64, b: u64, c: u64, d: u64) -> (u64, u64) {
    let whole = u128::from(a).wrapping_mul(b.into()).wrapping_add(c.into()).wrapping_add(d.into());
    (whole as u64, (whole >> 64) as u64)
}

/// Gives an array of copies.
#[inline(always)]
pub fn filled<T: Clone, const N: usize>(value: &T) -> [T; N] {
    std::array::from_fn(
        #[inline(always)]
        |_| value.clone(),
    )
}

/// Tells the compiler that the branch that calls it is seldom taken.
#[cold]
#[inline(always)]
pub fn cold_path() {}
