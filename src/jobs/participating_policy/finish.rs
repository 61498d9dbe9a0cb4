//! From the price and the real-world paths to the result.

use super::design::DesignVariable;
use super::output::{
    ApproachRow, BestDesign, DeficitApproach, DesignRow, DesignValues, RiskRow, Summary, Tables,
    YearRow,
};
use super::plan::Plan;
use super::pricing::{Price, PricePaths};
use super::risk::{DEFICIT, LOSS, RUIN, RiskPaths, SHORTFALL, SURRENDER};
use super::search::Candidate;
use super::trial::Block;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Output, Run};
use crate::math::statistics::Estimate;
use crate::math::tail::{TailRisk, tail_risk};
use crate::risk::ThinTail;

const THIN_TAIL: ThinTail = ThinTail::new("few_tail_paths", 100);

pub fn finish(
    plan: &Plan,
    blocks: Vec<Block>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let (mut priced, mut risk) = (PricePaths::default(), RiskPaths::default());
    risk.losses.reserve_exact(plan.simulations);
    for block in blocks {
        block.price.into_iter().for_each(|more| priced.merge(more));
        block.risk.into_iter().for_each(|more| risk.merge(more));
    }
    let price = plan
        .price()
        .unwrap_or_else(|| priced.price(&plan.policy().terms));
    let (mut outcomes, mut levels) = (
        std::mem::take(&mut risk.losses),
        vec![0.9, 0.95, 0.99, plan.level],
    );
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let (mut tables, mut loss) = (
        Tables {
            years: years(&risk, plan.premium),
            ..Tables::default()
        },
        Estimate::default(),
    );
    for level in levels {
        run.interrupt.check()?;
        let TailRisk { var, cte } = tail(&risk, LOSS, &mut outcomes, level);
        if level == plan.level {
            loss = var;
        }
        let [(var, var_se), (cte, cte_se)] =
            [var, cte].map(|figure| parts(figure.times(plan.premium)));
        tables.risk.push(RiskRow {
            level,
            var,
            var_se,
            cte,
            cte_se,
        });
    }
    outcomes.fill(0.0);
    outcomes[..risk.deficits.len()].copy_from_slice(&risk.deficits);
    tables.approaches = approaches(plan, &price, &risk, &mut outcomes);
    if let Some(searched) = &plan.searched {
        tables.search = Some(searched.winners.iter().map(design_row).collect());
        tables.designs = Some(searched.shown.iter().map(design_row).collect());
    }
    warn(plan, &price, &risk, warnings);
    Ok(Output::new(summary(plan, &price, &risk, loss), tables))
}

fn parts(estimate: Estimate) -> (f64, f64) {
    (estimate.value, estimate.standard_error)
}

/// `outcomes` are every path's `figure`.
fn tail(risk: &RiskPaths, figure: usize, outcomes: &mut [f64], level: f64) -> TailRisk {
    let TailRisk { var, cte } = tail_risk(outcomes, level);
    // One over the density at the quantile, as its own error implies.
    let sparsity = var.standard_error
        / Estimate::share(level * outcomes.len() as f64, outcomes.len() as f64).standard_error;
    TailRisk {
        var: risk.with_rule_error(var, figure, |outcome| {
            if outcome > var.value { sparsity } else { 0.0 }
        }),
        cte: risk.with_rule_error(cte, figure, |outcome| {
            (outcome - var.value).max(0.0) / (1.0 - level)
        }),
    }
}

fn summary(plan: &Plan, price: &Price, risk: &RiskPaths, loss: Estimate) -> Summary {
    let (terms, money) = (&plan.policy().terms, |figure: Estimate| {
        parts(figure.times(plan.premium))
    });
    let charge = price.fair_premium.less(Estimate::exact(1.0));
    let mut summary = Summary {
        guarantee_value: terms.guarantee_value * plan.premium,
        ..Summary::default()
    };
    (summary.bonus_option, summary.bonus_option_se) = money(price.bonus);
    (
        summary.terminal_bonus_option,
        summary.terminal_bonus_option_se,
    ) = money(price.terminal_bonus);
    (summary.default_put, summary.default_put_se) = money(price.default_put);
    (summary.surrender_option, summary.surrender_option_se) = money(price.surrender);
    (
        summary.surrender_option_in_sample,
        summary.surrender_option_in_sample_se,
    ) = money(plan.surrender_in_sample());
    (summary.fair_premium, summary.fair_premium_se) = money(price.fair_premium);
    (
        summary.shortfall_probability,
        summary.shortfall_probability_se,
    ) = parts(risk.mean(SHORTFALL));
    (summary.ruin_probability, summary.ruin_probability_se) = parts(risk.mean(RUIN));
    (
        summary.surrender_probability,
        summary.surrender_probability_se,
    ) = parts(risk.mean(SURRENDER));
    (summary.economic_capital, summary.economic_capital_se) = money(loss.less(charge));
    (
        summary.certainty_equivalent,
        summary.certainty_equivalent_se,
    ) = money(risk.certainty_equivalent(&terms.customer));
    if plan.is_solved {
        summary.fair_parameter = Some(plan.fair_parameter.map(|fair| fair.value));
        summary.fair_parameter_se = Some(plan.fair_parameter.map(|fair| fair.standard_error));
    }
    if let Some(searched) = &plan.searched {
        summary.best = Some(BestDesign {
            strategy: searched.best.strategy.clone(),
            values: design_values(&searched.best),
        });
        summary.feasible = Some(searched.best.is_feasible());
    }
    summary
}

fn approaches(
    plan: &Plan,
    price: &Price,
    risk: &RiskPaths,
    deficits: &mut [f64],
) -> Vec<ApproachRow> {
    let reserves = tail(risk, DEFICIT, deficits, plan.reserve_level);
    let row = |(approach, amount): (DeficitApproach, Estimate)| {
        // A mean of equal deficits must cover them, whatever its rounding.
        let is_covered = |deficit: f64| deficit <= amount.value * (1.0 + 1e-12);
        let covered = deficits
            .iter()
            .filter(|deficit| is_covered(**deficit))
            .count();
        let share = Estimate::share(covered as f64, deficits.len() as f64);
        let (sufficiency, sufficiency_se) =
            parts(risk.with_rule_error(share, DEFICIT, |deficit| f64::from(is_covered(deficit))));
        let (amount, amount_se) = parts(amount.times(plan.premium));
        ApproachRow {
            approach,
            amount,
            amount_se,
            sufficiency,
            sufficiency_se,
        }
    };
    [
        (DeficitApproach::OptionPrice, price.deficit),
        (DeficitApproach::ExpectedCost, risk.mean(DEFICIT)),
        (DeficitApproach::VarReserve, reserves.var),
        (DeficitApproach::CteReserve, reserves.cte),
    ]
    .map(row)
    .to_vec()
}

fn years(risk: &RiskPaths, premium: f64) -> Vec<YearRow> {
    let rows = risk
        .years
        .iter()
        .zip(1..)
        .map(|([fund, account, weight, underfunded], year)| {
            let [(fund, fund_se), (account, account_se)] =
                [fund, account].map(|amount| parts(amount.mean(0).times(premium)));
            let [
                (equity_weight, equity_weight_se),
                (underfunded, underfunded_se),
            ] = [weight, underfunded].map(|share| parts(share.mean(0)));
            YearRow {
                year,
                fund,
                fund_se,
                account,
                account_se,
                equity_weight,
                equity_weight_se,
                underfunded,
                underfunded_se,
            }
        });
    rows.collect()
}

fn design_values(candidate: &Candidate) -> DesignValues {
    let value = |wanted| {
        candidate
            .values
            .iter()
            .find(|(variable, _)| *variable == wanted)
            .map(|(_, value)| *value)
    };
    DesignValues {
        guaranteed_rate: value(DesignVariable::GuaranteedRate),
        participation: value(DesignVariable::Participation),
        target_reserve: value(DesignVariable::TargetReserve),
        terminal_bonus: value(DesignVariable::TerminalBonus),
        capital: value(DesignVariable::Capital),
        equity: value(DesignVariable::Equity),
        multiplier: value(DesignVariable::Multiplier),
        floor: value(DesignVariable::Floor),
    }
}

fn design_row(candidate: &Candidate) -> DesignRow {
    DesignRow {
        strategy: candidate.strategy.clone(),
        feasible: candidate.is_feasible(),
        objective: candidate.objective.value,
        objective_se: candidate.objective.standard_error,
        fair_premium: candidate.fair_premium.value,
        fair_premium_se: candidate.fair_premium.standard_error,
        shortfall_probability: candidate.shortfall_probability.value,
        shortfall_probability_se: candidate.shortfall_probability.standard_error,
        values: design_values(candidate),
    }
}

fn warn(plan: &Plan, price: &Price, risk: &RiskPaths, warnings: &mut Warnings) {
    if let Some(best) = plan
        .searched
        .as_ref()
        .map(|searched| &searched.best)
        .filter(|best| !best.is_feasible())
    {
        let message = format!(
            "No design that was tried is both fair and safe. The one reported misses the limits least: on the search's paths its \
             fair premium is {:.4} and its shortfall probability {:.4}. Widen the ranges or the limits.",
            best.fair_premium.value, best.shortfall_probability.value
        );
        warnings.add("search_infeasible", message);
    }
    if price.is_exhausted || risk.is_exhausted {
        warnings.add(
            "fund_exhausted",
            "On some paths the fund lost all that it had and was held just above 0, so debts beyond that are in no figure. Lower \
             max_equity or the multiplier, or raise steps_per_year.",
        );
    }
    if price.misses_fund {
        warnings.add(
            "heavy_tails",
            "The risk-neutral paths miss the fund's known value by over 5 standard errors: much of it lies on paths too rare to be \
             drawn, so the prices may be further off than their errors say. Raise simulations, or check the volatilities.",
        );
    }
    THIN_TAIL.warn(plan.simulations, plan.level, warnings);
}
