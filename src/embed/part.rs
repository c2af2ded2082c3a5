//! A built-in mechanism as a part of a Python rule.

use super::request::Request;
use crate::api::settings::{keys, mechanism::Flags};
use crate::failure::Failure;
use crate::mechanism::{Outcomes, Reports};
use crate::number::{Count, Scalar};

/// The outcomes of the mechanism that a request's keywords name. The `sites` are ascending and distinct, each
/// with its count, and the `anchor` is an index among them.
pub fn outcomes_of_part<N: Scalar>(
    request: &str,
    sites: Vec<(N, N)>,
    anchor: Option<usize>,
) -> crate::Result<Outcomes<N>> {
    let mechanism = Request::parse(request)?.options(&keys::<Flags>())?.mechanism()?;
    let counted = |(at, count): (N, N)| Some((at, count.as_count().filter(|count| *count > Count::ZERO)?));
    let sites: Option<Vec<_>> = sites.into_iter().map(counted).collect();
    let sites =
        sites.filter(|sites| !sites.is_empty() && (anchor.is_none() || mechanism.traits().takes_anchor));
    let sites = sites.ok_or_else(|| Failure::input(format!("{mechanism} cannot take this profile")))?;
    Ok(mechanism.outcomes_on(&Reports::ascending(sites.into_iter()).anchored(anchor))?)
}
