//! Each function of the Python package, from JSON to JSON.

use super::request::Request;
use crate::api::settings::{self, keys};
use crate::api::{self, Campaign, Draw, InMemory, Proof, load_findings, rank};
use crate::campaign::Checkpoint;
use crate::control::Control;
use crate::decide::paying;
use crate::decide::respond_in_full;
use crate::decide::why::Why;
use crate::edit::{gain::Gain, order::Goal};
use crate::failure::{Failure, Result};
use crate::mechanism::hosted::Hosted;
use crate::mechanism::listing::{Listing, Outcome, Place};
use crate::number::exact::parse_written;
use crate::report::verdicts::Verdict;
use crate::report::{self, page, plots, why};
use crate::sorting;
use serde_json::{Value, json};

/// Carries out the function `name`. With one of the `rules`, that is the mechanism.
pub fn call(name: &str, request: &str, rules: Vec<Hosted>, control: Control) -> crate::Result<String> {
    let mut request = Request::parse(request)?;
    request.rules = rules;
    let function = match name {
        "respond" => respond,
        "lottery" => lottery,
        "audit" => audit,
        "search" => search,
        "ratio" => ratio,
        "prove" => prove,
        "check" => check,
        "shrink" => shrink,
        "order" => order,
        "verify" => verify,
        "load" => load,
        "plots" => plots,
        "lotteries" => lotteries,
        "explain" => explain,
        "report" => write_page,
        _ => return Err(Failure::input(format!("there is no function {name}")).into()),
    };
    // A forked child has none of the threads of rayon's global pool, so no call may use that.
    let needs_pool = matches!(name, "load" | "plots" | "report");
    let run = || function(&request, control);
    Ok(if needs_pool { api::machine::pool(None)?.install(run) } else { run() }
        .map(|answer| answer.to_string())?)
}

/// The flags that name a mechanism, and some more.
fn mechanism_and(more: &[&str]) -> Vec<String> {
    keys::<settings::mechanism::Flags>().into_iter().chain(more.iter().map(ToString::to_string)).collect()
}

fn respond(request: &Request, _: Control) -> Result<Value> {
    let answer =
        respond_in_full(&request.case(&request.options(&mechanism_and(&["truth", "anchor", "liar"]))?)?)?;
    Ok(json!({"fields": report::answer::fields(&answer), "text": report::answer::text(&answer)}))
}

fn lottery(request: &Request, _: Control) -> Result<Value> {
    let options = request.options(&mechanism_and(&["anchor"]))?;
    let (mechanism, profile) = request.profile(&options.mechanism()?)?;
    let lottery =
        Draw::new(&mechanism, &profile, options.get("anchor", parse_written)?.as_ref())?.listing()?;
    Ok(of_listing(&lottery))
}

fn of_listing(listing: &Listing) -> Value {
    let places = |outcome: &Outcome| Vec::from_iter(outcome.places.iter().map(Place::to_json));
    listing.0.iter().map(|outcome| json!([places(outcome), outcome.chance.to_string()])).collect()
}

fn audit(request: &Request, control: Control) -> Result<Value> {
    let options = request
        .options(&[keys::<settings::mechanism::Flags>(), keys::<settings::audit::Flags>()].concat())?;
    let call = settings::audit::parse(&options, |mechanism| request.profile(mechanism))?;
    let audit = call.run(control)?;
    Ok(json!({"fields": call.fields(&audit), "text": call.text(&audit)}))
}

fn of_campaign(campaign: &Campaign) -> Result<Value> {
    let out = campaign.folder().map(|out| out.to_string_lossy());
    Ok(
        json!({"fields": campaign.summary(), "text": campaign.to_string(), "out": out, "checkpoint": campaign.state, "lines": campaign.lines()?.text}),
    )
}

fn of_proof(proof: &Proof) -> Value {
    json!({"fields": proof.summary(), "text": proof.to_string(), "certificate": proof.certificate(),
        "table": proof.table(), "table_in_latex": proof.table_in_latex()})
}

fn search(request: &Request, control: Control) -> Result<Value> {
    let search = settings::search::checked(&request.options(&keys::<settings::search::Flags>())?)?;
    let is_resumed = search.out.as_ref().is_some_and(|out| Campaign::open(out, &[]).is_ok());
    let campaign = search.run(control)?;
    // This run has verified its own findings, but a file can say anything.
    if is_resumed && !control.is_cancelled() {
        api::machine::pool(search.threads)?.install(|| campaign.findings())?;
    }
    if let Some(failure) = campaign.alarm().or(campaign.unmet(None)).filter(|_| !control.is_cancelled()) {
        return Err(Failure::Check(failure));
    }
    of_campaign(&campaign)
}

fn ratio(request: &Request, control: Control) -> Result<Value> {
    let campaign =
        settings::ratio::checked(&request.options(&keys::<settings::ratio::Flags>())?)?.run(control)?;
    campaign.alarm().map_or_else(|| of_campaign(&campaign), |alarm| Err(Failure::Check(alarm)))
}

fn prove(request: &Request, control: Control) -> Result<Value> {
    let known = [keys::<settings::prove::Flags>(), vec!["out".to_owned()]].concat();
    Ok(of_proof(&settings::prove::parse(&request.options(&known)?)?.run(control)?))
}

fn check(request: &Request, control: Control) -> Result<Value> {
    let (check, expect) = settings::check::parse(&request.options(&keys::<settings::check::Flags>())?)?;
    let checked = check.run(control)?;
    if let Some(failure) = expect.filter(|_| !control.is_cancelled()).and_then(|expect| checked.unmet(expect))
    {
        return Err(Failure::Check(failure));
    }
    Ok(json!({
        "name": checked.mechanism.to_string(),
        "fields": checked.summary(),
        "text": checked.to_string(),
        "undecided": checked.undecided.as_ref().map(of_proof),
        "search": checked.search.as_ref().map(of_campaign).transpose()?,
        "hunt": checked.hunt.as_ref().map(of_campaign).transpose()?,
    }))
}

/// The indices of some findings, with the best for a goal first. It needs no rule, and verifies nothing.
fn order(request: &Request, _: Control) -> Result<Value> {
    let goal = request.options(&["goal"])?.get("goal", Goal::parse)?.unwrap_or_default();
    let mut indices = Vec::from_iter(0..request.findings.len());
    sorting::by_key(&mut indices, |&index| {
        let (found, text) =
            (&request.findings[index], |key| request.findings[index][key].as_str().unwrap_or_default());
        let gain = || Gain::read(text("truthful_cost"), text("misreport_cost")).unwrap_or_default();
        let sites = found["others"].as_array().map_or(0, Vec::len);
        rank(goal, gain, text("agents").parse().unwrap_or_default(), sites, text("id").to_owned())
    });
    Ok(json!(indices))
}

fn shrink(request: &Request, control: Control) -> Result<Value> {
    let known = [keys::<settings::shrink::Flags>(), keys::<settings::mechanism::ArgumentFlags>()].concat();
    let shrink = settings::shrink::parse(&request.options(&known)?)?;
    let best = shrink.run(&request.record()?.finding()?, control)?;
    best.alarm().map_or_else(|| Ok(json!(best)), |alarm| Err(Failure::Check(alarm)))
}

fn verify(request: &Request, _: Control) -> Result<Value> {
    match request.record()?.verify() {
        // A hosted rule has no exact cost there.
        Err(Failure::Check(objection)) => Ok(json!(objection)),
        verdict => Ok(json!(verdict?.err())),
    }
}

fn load(request: &Request, _: Control) -> Result<Value> {
    let own = request.own()?;
    if !request.path.is_dir() {
        return Ok(json!(load_findings(&request.path, &own)?));
    }
    let findings = Campaign::open(&request.path, &own)?
        .iter()
        .map(Campaign::findings)
        .collect::<crate::Result<Vec<_>>>()?;
    Ok(json!(findings.concat()))
}

fn plots(request: &Request, _: Control) -> Result<Value> {
    let finding = request.record()?.finding()?;
    let gain = paying(finding.instance())?.map(|range| plots::gain(&finding, &range));
    Ok(json!([plots::profile(finding.instance())].into_iter().chain(gain).collect::<Result<Vec<_>>>()?))
}

fn lotteries(request: &Request, _: Control) -> Result<Value> {
    let finding = request.record()?.finding()?;
    let anchor = finding.instance().case.anchor.as_ref();
    let list =
        |(mechanism, reports): &(_, _)| Ok(of_listing(&Draw::new(mechanism, reports, anchor)?.listing()?));
    finding.instance().both_profiles().iter().map(list).collect()
}

fn explain(request: &Request, _: Control) -> Result<Value> {
    let finding = request.record()?.finding()?;
    let panels = why::panels(&finding, &Why::of(&finding)?);
    Ok(json!([why::text_of(&panels), page::explanation(&panels)]))
}

fn write_page(request: &Request, control: Control) -> Result<Value> {
    let options = request.options(&["figures", "best", "named"])?;
    let campaigns = request.checkpoints.iter().map(|state| Checkpoint::parse(state.to_string().as_bytes()));
    let verdict = |(subject, is_settled, grounds)| Verdict::of_answer(subject, is_settled, grounds);
    let in_memory = InMemory {
        lines: request.finding.clone(),
        campaigns: campaigns.collect::<Result<_>>()?,
        verdicts: request.answers.iter().cloned().map(verdict).collect(),
    };
    let page = api::Report {
        figures: options.text("figures").map(Into::into),
        best: options.whole("best", 0..=u32::MAX.into())?.map_or(api::Report::BEST, |best| best as usize),
        own: request.own()?,
        in_memory,
        ..api::Report::new(request.paths.clone(), request.path.clone())
    };
    Ok(json!(page.run(control)?))
}
