//! The cost of each tier, the kernel's share of the FMA peak, and the writer's rate.
//!
//!     cargo bench --features probe --bench tiers

fn main() -> misreport::Result<()> {
    misreport::probe::print()
}
