//! The best estimate of a book, and how much more it could be worth at a horizon because markets moved.
//!
//! After Hsieh, Hwang, Kuo and Tsai (2014). The book is collapsed once into a ledger, so that paths never see
//! policies. [`outer`] moves the market to the horizon, and [`revaluer`] values what is left there: by [`pricer`], and by
//! [`inner`] paths where an account has no closed form. [`unit_linked`] policies add their outcomes on the same paths,
//! and [`rounds`] fits and checks any proxies first.

mod arrivals;
mod charts;
mod check;
mod doubts;
mod finish;
mod garch;
mod inner;
mod inner_law;
mod least_squares;
mod measures;
mod outer;
mod output;
mod params;
mod plan;
mod pricer;
mod restart;
mod revaluer;
mod rounds;
mod simulate;
#[cfg(test)]
mod tests;
mod unit_linked;
#[cfg(test)]
mod unit_linked_tests;
mod workload;

use crate::frame::{Description, Kind, Steps};
use output::{Summary, Tables};
use params::Params;
use plan::Plan;
use simulate::Block;

pub struct ReserveRisk;

impl Kind for ReserveRisk {
    const DESCRIPTION: Description = Description {
        name: "reserve_risk",
        title: "Reserve risk",
        question: "What is the portfolio worth today, and how much more could it be worth a year from now because markets moved?",
        example: include_str!("../../../examples/requests/reserve_risk.json"),
        headline: &["best_estimate", "var", "cte", "level"],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Block;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        dates: Params::dates,
        blocks: Plan::blocks,
        simulate: simulate::simulate,
        is_last_round: Plan::is_last_round,
        next_round: Plan::next_round,
        advice: Params::advice,
        ..Steps::new(check::check, Plan::new, finish::finish, charts::charts)
    };
}
