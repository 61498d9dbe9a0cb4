//! The warnings of inputs that are allowed, but may not be what was meant.

use super::exposure::Exposure;
use super::output::{BalanceRow, Driver};
use super::params::{Params, Sampling};
use super::sheet::SheetModel;
use crate::assets::{Assets, Holding, NOTABLE_SPREAD};
use crate::diagnostics::Warnings;
use crate::market::Curve;
use crate::mortality::forward::MortalityRisk;
use crate::policy::Book;
use crate::risk::ThinTail;

const THIN_TAIL: ThinTail = ThinTail::new("few_tail_scenarios", 100);

pub fn warn_of_settings(params: &Params, warnings: &mut Warnings) {
    if params.mortality_risk == MortalityRisk::Deterministic && !params.mortality.0.is_empty() {
        warnings.add(
            "no_systematic_mortality",
            "mortality_risk is deterministic, so the mortality forecast never changes and the capital is understated. \
             A forward_mortality_fit job gives a model of that risk.",
        );
    }
    let level = params.levels.iter().copied().fold(0.0, f64::max);
    if matches!(params.market.rates, Curve::Vasicek(_)) || params.sampling == Some(Sampling::Plain)
    {
        return THIN_TAIL.warn(params.simulations, level, warnings);
    }
    let mut if_plain = Warnings::default();
    THIN_TAIL.warn(params.simulations, level, &mut if_plain);
    if if_plain.has(THIN_TAIL.code) {
        warnings.add(
            THIN_TAIL.code,
            format!(
                "Of {} plain scenarios, fewer than {} would lie beyond the level {level}. Tail sampling makes up for that \
                 in the capital, but not in the stand-alone figures, nor where single defaults or deaths make the tail. \
                 Those are rough, and their standard errors may be understated: use more simulations.",
                params.simulations, THIN_TAIL.fewest,
            ),
        );
    }
}

pub fn warn_of_negative_assets(balance: &[BalanceRow], warnings: &mut Warnings) {
    if let Some(line) = balance
        .iter()
        .find(|line| line.invested_assets < -line.rounding())
    {
        warnings.add(
            "negative_assets",
            format!(
                "The invested assets of the line {:?} are {:.2}: its future premiums outweigh its benefits and its \
                 share of the capital. It is taken to be short the asset mix, which shows in its own figures.",
                line.line, line.invested_assets,
            ),
        );
    }
}

pub fn warn_of_clipping(book: &Book, exposure: &Exposure, warnings: &mut Warnings) {
    for life in exposure.lives.iter().filter(|life| !life.starts_later) {
        let (probability, loadings) = (life.death_probability, exposure.ages.loadings(life.age, 1));
        let deviation = loadings
            .iter()
            .map(|loading| loading * loading)
            .sum::<f64>()
            .sqrt();
        // The hazard is no less than the probability, which is quicker to compare.
        let hazard = || -libm::log1p(-probability);
        if probability < 3.0 * deviation && hazard() < 3.0 * deviation {
            let hazard = hazard();
            return warnings.add(
                "clipped_mortality",
                format!(
                    "The mortality volatility is too large for the basis of {}: this year's death rate of \
                     {hazard:.2e} has a standard deviation of {deviation:.2e}. Where it would be negative, nobody dies.",
                    book.describe(life.row as usize),
                ),
            );
        }
    }
}

/// Warns of risks that the balance sheet runs and the request leaves out, and of those that it states in vain.
pub fn warn_of_risks(
    params: &Params,
    holdings: Option<&Assets>,
    model: &SheetModel,
    warnings: &mut Warnings,
) {
    let earns_spread =
        |holding: &&Holding| holding.has_credit_risk() && holding.spread > NOTABLE_SPREAD;
    let bonds = holdings
        .iter()
        .flat_map(|assets| &assets.holdings)
        .filter(earns_spread);
    if params.market.credit.is_none() && bonds.clone().next().is_some() {
        let value: f64 = bonds.map(|bond| bond.market_value).sum();
        warnings.add(
            "no_credit_risk",
            format!(
                "Bonds outside government that are worth {value:.0} earn a spread above {NOTABLE_SPREAD}, but market has no \
                 credit. Their yield is counted and their risk is not, so the capital is understated. \"credit\": {{}} \
                 takes the standard figures."
            ),
        );
    }
    let mut rates = params
        .assumptions
        .entries()
        .flat_map(|entry| entry.lapse.iter().flatten());
    if rates.any(|rate| *rate > 0.0) && !params.life_risk().moves_lapses() {
        warnings.add(
            "no_lapse_risk",
            "The assumptions have lapses, but life_risk has neither lapse nor mass_lapse. Lapses are taken as certain, so \
             the capital is probably understated.",
        );
    }
    for (driver, name, reason) in [
        (
            Driver::Spread,
            "spread",
            "no holding is a bond outside government with more than a year to run",
        ),
        (
            Driver::Lapse,
            "lapse",
            "no policy that can still leave has a lapse list in its assumptions",
        ),
        (
            Driver::Expense,
            "expense",
            "no policy has expenses in its assumptions",
        ),
    ] {
        if model.drivers.contains(&driver) && !model.responds_to(driver) {
            warnings.add(
                &format!("no_{name}_exposure"),
                format!("The request has {name} risk, but it moves nothing. Either its size is 0, or {reason}."),
            );
        }
    }
}

pub fn warn_of_deficit(assets_value: f64, equity_capital: f64, warnings: &mut Warnings) {
    if equity_capital < -1e-9 * assets_value.abs() {
        warnings.add(
            "negative_equity_capital",
            format!(
                "The holdings are worth {assets_value:.0}, which is {:.0} less than the best estimate, so the insurer is \
                 insolvent today. Check that the holdings are complete, and in the same units as the policies.",
                -equity_capital,
            ),
        );
    }
}
