//! All that can be refused without computing.

use super::finish::TOTAL;
use super::garch::GarchWorld;
use super::params::{Params, ReserveGarchFit, ReserveRealWorld};
use super::unit_linked;
use super::workload::Workload;
use crate::dataset::{Datasets, OLDEST_AGE};
use crate::diagnostics::{Check, Checked};
use crate::frame::Cost;
use crate::guarantees::check_fitting_paths;
use crate::market::{Curve, Equity};
use crate::policy::linked::{check_linked, first_indexed};
use crate::policy::unit_linked::first_unit_linked;
use crate::policy::{Book, check_lives};

const MOST_PATHS: usize = 1_000_000_000;
const MOST_INNER_PATHS: usize = 10_000_000;
const MOST_LINES: usize = 1000;

pub fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    let mut check = Check::new();
    check_settings(&mut check, params);
    check_curves(&mut check, params, datasets);
    let book = params.portfolio.resolve(
        "portfolio",
        &mut params.step.clone(),
        &params.assumptions,
        datasets,
    );
    let indexed = book
        .as_ref()
        .ok()
        .and_then(|book| first_indexed(book).or_else(|| first_unit_linked(book)));
    if let Some(book) = check.part("", book.as_ref().map_err(Clone::clone)) {
        check_book(&mut check, params, book);
    }
    check.part(
        "",
        check_lives(
            book.as_ref().ok().map_or(&[], std::slice::from_ref),
            &params.mortality,
            datasets,
        ),
    );
    match (params.implied_volatility, &indexed) {
        (Some(volatility), _) => check.volatility("implied_volatility", volatility),
        (None, Some(policy)) => check.fault(
            "implied_volatility",
            format!("implied_volatility is missing, but the index options of {policy} need it"),
        ),
        (None, None) => {}
    }
    match &params.real_world {
        Some(world) => {
            check.part("real_world", check_real_world(world, params, indexed.as_deref(), datasets));
        }
        None => check.require(
            !params.needs_real_world(),
            "real_world",
            "real_world is missing, but the methods p and qpq need it: give it, or set methods to [\"q\"]",
        ),
    }
    check.finish()?;
    Ok(Workload::new(params, &book?, datasets).cost())
}

fn check_settings(check: &mut Check, params: &Params) {
    check.between("horizon", params.horizon, 1, OLDEST_AGE as usize);
    check.levels("levels", &params.levels);
    check.between("simulations", params.simulations, 100, MOST_PATHS);
    for (field, paths, most) in [
        ("inner_paths", params.inner_paths, MOST_INNER_PATHS),
        ("valuation_paths", params.valuation_paths, MOST_PATHS),
    ] {
        check.between(field, paths, 2, most);
        check.require(
            paths.is_multiple_of(2),
            field,
            format!("{field} is {paths}, but must be even"),
        );
    }
    check_fitting_paths(params.fitting_paths, check);
    check.rate("dividend_yield", params.dividend_yield);
    check.require(
        !params.methods.is_empty(),
        "methods",
        "methods is empty: give any of p, q and qpq",
    );
    check.distinct("methods", &params.methods);
    check.distinct("recalibrate", &params.recalibrate());
}

fn check_curves(check: &mut Check, params: &Params, datasets: &Datasets) {
    for (field, curve) in [
        ("curve", &params.curve),
        ("pricing_curve", &params.pricing_curve),
    ] {
        if let Some(curve) = curve {
            check.part(field, curve.check(datasets));
        }
    }
    check.require(
        params.curve.is_some() || params.has_garch(),
        "curve",
        "curve is missing: it may be left out only where real_world is a GARCH model",
    );
    if params.has_hull_white() {
        for (field, is_stated) in [
            ("calibration", params.calibration.is_some()),
            ("recalibrate", params.recalibrate.is_some()),
        ] {
            let detail = format!(
                "{field} is for fitting CIR, but a hull_white curve is the valuation model itself: leave it out"
            );
            check.require(!is_stated, field, detail);
        }
        return;
    }
    let stated = params.calibration.clone().unwrap_or_default();
    let is_sound = check.part("calibration", stated.check_values()).is_some();
    if is_sound && !matches!(params.curve, Some(Curve::Cir(_))) {
        let calibration = params.calibration();
        check.part(
            "calibration",
            calibration.check_settles(calibration.fixed.free_count()),
        );
    }
    if is_sound && params.refits() {
        check.part(
            "calibration",
            stated.check_settles(params.recalibrate().len()),
        );
    }
}

fn check_book(check: &mut Check, params: &Params, book: &Book) {
    check.part("", book.refuse_line_named(TOTAL));
    check.part("", check_linked(book));
    unit_linked::check(params, book, check);
    check.part("", params.assumptions.check(&[book]));
    let lines = book.lines().len();
    check.require(
        lines <= MOST_LINES,
        "portfolio",
        format!("the portfolio has {lines} lines, but may have {MOST_LINES} at most: give fewer distinct values of line"),
    );
}

/// `indexed` names a policy that follows the index.
fn check_real_world(
    world: &ReserveRealWorld,
    params: &Params,
    indexed: Option<&str>,
    datasets: &Datasets,
) -> Checked<()> {
    let mut check = Check::new();
    let followed = indexed.filter(|_| params.needs_real_world());
    match (
        &world.hull_white,
        &world.cir,
        &world.orthogonal_garch,
        &world.fit,
    ) {
        (Some(own), None, None, None) => {
            check.require(
                params.has_hull_white(),
                "hull_white",
                "hull_white is the real world of a hull_white curve, but curve is not one: wrap it as {\"hull_white\": {\"curve\": ..., \"factors\": [...]}}",
            );
            check.require(
                world.equity.is_none(),
                "equity",
                "equity goes inside hull_white, not beside it",
            );
            check.part("hull_white", check_index(own.equity.as_ref(), followed));
            refuse_garch_names(&mut check, world, "hull_white");
        }
        (None, Some(cir), None, None) => {
            check.part("cir", cir.check());
            check.require(
                !params.has_hull_white(),
                "cir",
                "a cir real world cannot move a hull_white curve: give {\"hull_white\": {}}, or a GARCH model",
            );
            check.require(
                world.equity.is_none_or(|equity| equity.correlation == 0.0),
                "equity/correlation",
                "correlation must be 0, as the index is independent of a CIR rate: hull_white or a GARCH model can link them",
            );
            check.part("", check_index(world.equity.as_ref(), followed));
            refuse_garch_names(&mut check, world, "cir");
        }
        (None, None, Some(model), None) => {
            if check.part("orthogonal_garch", model.check()).is_some() {
                check.part(
                    "",
                    GarchWorld::new(model.clone(), &mut world.clone(), params, indexed),
                );
            }
        }
        (None, None, None, Some(ReserveGarchFit::OrthogonalGarch(fit))) => {
            check.part("fit/orthogonal_garch", fit.check(datasets));
        }
        _ => check.fault(
            "",
            "real_world must have exactly one of hull_white, cir, orthogonal_garch and fit",
        ),
    }
    check.require(
        world.equity.is_none() || !params.has_garch(),
        "equity",
        "equity goes with cir; a GARCH model moves its own index",
    );
    check.finish()
}

fn refuse_garch_names(check: &mut Check, world: &ReserveRealWorld, model: &str) {
    for (field, name) in [("yields", &world.yields), ("index", &world.index)] {
        check.require(
            name.is_none(),
            field,
            format!("{field} names part of a GARCH model, and does not go with {model}"),
        );
    }
}

/// Faults lie at a field `equity`. `indexed` names a policy that follows the index.
fn check_index(equity: Option<&Equity>, indexed: Option<&str>) -> Checked<()> {
    let mut check = Check::new();
    match (equity, indexed) {
        (Some(equity), _) => {
            check.part("equity", equity.check());
            if indexed.is_some() {
                check.part("equity", equity.real_world_drift());
            }
            check.require(
                equity.dividend_yield == 0.0,
                "equity/dividend_yield",
                "dividend_yield has no use in the real world, where drift is the index's own growth: give it beside implied_volatility",
            );
        }
        (None, Some(policy)) => check.fault(
            "equity",
            format!(
                "equity is missing, but {policy} follows the index: give its drift and volatility"
            ),
        ),
        (None, None) => {}
    }
    check.finish()
}
