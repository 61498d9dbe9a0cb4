//! The valuation model, the real world and the ledger: all that paths share.

use serde::{Deserialize, Serialize};

use super::doubts::{fixed_values, warn_of_value_gap};
use super::garch::GarchWorld;
use super::least_squares::AccountProxies;
use super::outer::World;
use super::output::CurveRow;
use super::params::{Method, Params, RefittedParameter, ReserveGarchFit, Revaluation};
use super::pricer::{IndexPricing, Pricer, State, ValuationDate};
use super::unit_linked::Funds;
use super::workload::Workload;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings, Within};
use crate::frame::Run;
use crate::market::conventions::warn_unless_annual_zero;
use crate::market::{Cir, CirCalibration, CirFixed, Curve, RateModel, RealWorldCir, ResolvedCurve};
use crate::policy::linked::{Ladders, Ledger, first_indexed};
use crate::policy::unit_linked::{FundBook, first_unit_linked};
use crate::policy::{Book, Discounts, PricedBook, ValuationBasis};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub ledger: Ledger,
    /// The valuation model.
    pub model: RateModel,
    /// The valuation model as a user states it.
    pub stated_model: Curve,
    pub curve_rmse: Option<f64>,
    pub curve: Vec<CurveRow>,
    /// The model's discount factor of each year to the horizon.
    pub discount_factors: Vec<f64>,
    /// Each line's value today, without its nested accounts.
    pub closed_values: Vec<f64>,
    pub horizon: ValuationDate,
    pub world: Option<World>,
    /// How CIR is fitted to each GARCH curve at the horizon.
    pub refit: CirCalibration,
    pub inner_paths: usize,
    pub levels: Vec<f64>,
    /// The stages of the job, whose blocks follow one another.
    pub stages: Vec<Stage>,
    pub funds: Option<Funds>,
    pub account_proxies: Option<AccountProxies>,
}

/// The outer paths of one method, or with no method the paths of today's nested value.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stage {
    pub method: Option<Method>,
    pub paths: usize,
    pub block_size: usize,
}

impl Stage {
    pub fn blocks(&self) -> usize {
        self.paths.div_ceil(self.block_size)
    }
}

impl Plan {
    /// The index's correlation with interest rates, which is the same in prices as in the real world.
    pub fn index_correlation(&self) -> f64 {
        match &self.world {
            Some(World::Rates {
                equity: Some(equity),
                ..
            }) => equity.correlation,
            _ => 0.0,
        }
    }

    /// Whether GARCH paths move today's curve, from which the model then starts afresh. CIR is refitted instead.
    pub fn starts_afresh(&self) -> bool {
        matches!(self.model, RateModel::HullWhite(_))
    }

    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let book = params.portfolio.resolve(
            "portfolio",
            &mut params.step,
            &params.assumptions,
            datasets,
        )?;
        let garch = garch_world(params, &book, datasets, run, warnings).within("real_world")?;
        let curve = todays_curve(params, garch.as_ref(), datasets, warnings).within("curve")?;
        let (model, stated_model, curve_rmse) =
            valuation_model(params, &curve, warnings).within("curve")?;
        let modelled = model.curve();
        let (ledger, ladders, funds) = ledger(
            params,
            &book,
            (&stated_model, &modelled),
            datasets,
            run,
            warnings,
        )?;
        stated_model.warn_if_extended(&curve, fixed_values(&ledger, &curve), warnings);
        let (mut refitted, mut world) = (CirCalibration::default(), None);
        if let RateModel::Cir(model) = &model {
            warn_of_value_gap(&ledger, &curve, model, warnings);
            if let Some(garch) = garch.as_ref().filter(|_| params.needs_real_world()) {
                garch.warn_of_gap(&curve, ledger.years_with_flows(), warnings);
            }
            world = cir_world(params, model);
            refitted = refit(params, model);
        } else if let Some(own) = params
            .real_world
            .as_ref()
            .and_then(|world| world.hull_white.as_ref())
        {
            world = Some(World::Rates {
                rates: model.clone(),
                equity: own.equity,
            });
        }
        let index = IndexPricing {
            volatility: params.implied_volatility.unwrap_or(0.0),
            dividend_yield: params.dividend_yield,
        };
        let mut closed_values = vec![0.0; ledger.lines.len()];
        let today = State {
            factors: model.today(),
            index: 1.0,
            growths: &vec![1.0; ledger.accounts.len()],
        };
        Pricer::new(&ledger, &ValuationDate::new(0, &ladders, index), &model, 0)
            .within("curve")?
            .value(&today, &mut closed_values);
        for (value, line) in closed_values.iter_mut().zip(&ledger.lines) {
            *value += line.fixed[0];
        }
        let mut plan = Self {
            curve: curve_rows(&curve, &modelled).within("curve")?,
            discount_factors: modelled.discount_factors(params.horizon).within("curve")?,
            horizon: ValuationDate::new(params.horizon, &ladders, index),
            world: garch.map(World::Garch).or(world),
            refit: refitted,
            inner_paths: params.inner_paths,
            levels: params.levels.clone(),
            stages: Workload::new(params, &book, datasets).stages(ledger.is_nested()),
            ledger,
            model,
            stated_model,
            curve_rmse,
            closed_values,
            funds: None,
            account_proxies: None,
        };
        let fitting_paths = params.effort().fitting_paths;
        if plan.ledger.is_nested() && params.revaluation == Some(Revaluation::LeastSquares) {
            let proxies =
                AccountProxies::new(&plan, params.revaluing_methods(), fitting_paths, run)?;
            (plan.account_proxies, params.fitting_paths) = (Some(proxies), Some(fitting_paths));
        }
        if let Some(funds) = funds {
            Funds::add_to(&mut plan, funds, params)?;
            if !params.proxied_funds().is_empty() {
                params.fitting_paths = Some(fitting_paths);
                // With nested annuities too, no one value says what the default does.
                params.revaluation = params
                    .revaluation
                    .or((!plan.ledger.is_nested()).then_some(Revaluation::LeastSquares));
            }
        }
        Ok(plan)
    }
}

fn garch_world(
    params: &mut Params,
    book: &Book,
    datasets: &Datasets,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Option<GarchWorld>> {
    let Some(mut stated) = params.real_world.clone() else {
        return Ok(None);
    };
    let model = match (&mut stated.orthogonal_garch, &mut stated.fit) {
        (Some(model), _) => {
            model.fill_defaults();
            model.clone()
        }
        (_, Some(ReserveGarchFit::OrthogonalGarch(fit))) => {
            fit.fit(datasets, &run.interrupt, warnings)
                .within("fit/orthogonal_garch")?
                .model
        }
        _ => return Ok(None),
    };
    let world = GarchWorld::new(
        model,
        &mut stated,
        params,
        first_indexed(book)
            .or_else(|| first_unit_linked(book))
            .as_deref(),
    )?;
    if let Some(group) = stated.yield_history() {
        let is_read = |name| (group.columns.as_ref()).is_none_or(|names| names.contains(name));
        let series = &datasets.market(&group.dataset)?.series;
        warn_unless_annual_zero(
            series.iter().filter(|series| is_read(&series.name)),
            warnings,
        );
    }
    params.real_world = Some(stated);
    Ok(Some(world))
}

fn cir_world(params: &mut Params, model: &Cir) -> Option<World> {
    let stated = params.real_world.as_mut()?;
    let rate = stated.cir?.over(model);
    // A volatility written here would become the fit's fixed one, so it is left to its default where it was free.
    let was_free = params
        .calibration
        .as_ref()
        .is_some_and(|calibration| calibration.fixed.volatility.is_none());
    let volatility = stated
        .cir?
        .volatility
        .or((!was_free).then_some(rate.volatility));
    stated.cir = Some(RealWorldCir {
        speed: Some(rate.speed),
        mean: Some(rate.mean),
        volatility,
    });
    Some(World::Rates {
        rates: RateModel::Cir(rate),
        equity: stated.equity,
    })
}

fn todays_curve(
    params: &mut Params,
    garch: Option<&GarchWorld>,
    datasets: &Datasets,
    warnings: &mut Warnings,
) -> Checked<ResolvedCurve> {
    params.curve = params
        .curve
        .take()
        .or_else(|| garch.map(GarchWorld::last_curve));
    let stated = params
        .curve
        .as_mut()
        .ok_or_else(|| Faults::new("curve is missing"))?;
    stated.check(datasets)?;
    stated.resolve(datasets, warnings)
}

/// Gives the model, how a user states it, and the error of its fit if it was fitted.
fn valuation_model(
    params: &mut Params,
    curve: &ResolvedCurve,
    warnings: &mut Warnings,
) -> Checked<(RateModel, Curve, Option<f64>)> {
    if let Some(stated @ Curve::HullWhite(_)) = &params.curve {
        return Ok((RateModel::of(curve), stated.clone(), None));
    }
    let ResolvedCurve::Cir(model) = curve else {
        let fitted = params
            .calibration
            .insert(params.calibration())
            .fit(curve, warnings)?;
        return Ok((
            RateModel::Cir(fitted.model),
            Curve::Cir(fitted.model),
            Some(fitted.rmse),
        ));
    };
    if let Some(CirCalibration { fixed, .. }) = params.calibration {
        let stated = [fixed.r0, fixed.speed, fixed.mean, fixed.volatility];
        let own = [model.r0, model.speed, model.mean, model.volatility];
        if stated
            .iter()
            .zip(own)
            .any(|(stated, own)| stated.is_some_and(|stated| stated != own))
        {
            warnings.add(
                "calibration_unused",
                "A cir curve is the valuation model itself, so its parameters are used and those in calibration.fixed are not.",
            );
        }
    }
    Ok((RateModel::Cir(*model), Curve::Cir(*model), None))
}

/// What is not refitted keeps today's value.
fn refit(params: &mut Params, model: &Cir) -> CirCalibration {
    let (refitted, calibration) = (params.recalibrate(), params.calibration());
    let kept = |parameter, value| (!refitted.contains(&parameter)).then_some(value);
    let fixed = CirFixed {
        r0: kept(RefittedParameter::R0, model.r0),
        speed: kept(RefittedParameter::Speed, model.speed),
        mean: kept(RefittedParameter::Mean, model.mean),
        volatility: kept(RefittedParameter::Volatility, model.volatility),
    };
    if params.refits() {
        (params.recalibrate, params.calibration) = (Some(refitted), Some(calibration.clone()));
    }
    CirCalibration {
        fixed,
        ..calibration
    }
}

fn ledger(
    params: &mut Params,
    book: &Book,
    (stated_model, model): (&Curve, &ResolvedCurve),
    datasets: &Datasets,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<(Ledger, Ladders, Option<FundBook>)> {
    let pricing = (
        "pricing_curve",
        params
            .pricing_curve
            .get_or_insert_with(|| stated_model.clone()),
    );
    let basis = ValuationBasis::resolve(
        &mut params.mortality,
        pricing,
        datasets,
        &run.interrupt,
        warnings,
    )?;
    let (lives, discounts) = basis.apply(book, warnings)?;
    let priced = PricedBook::new(book, &params.assumptions, &lives, &discounts, warnings)?;
    let price = |years| model.checked_discount_factor(years);
    let (ledger, ladders) = Ledger::new(
        &priced,
        &Discounts::new(priced.grid, book, price).within("curve")?,
        &run.interrupt,
    )?;
    Ok((
        ledger,
        ladders,
        FundBook::new(book, &lives, &params.assumptions, warnings),
    ))
}

fn curve_rows(curve: &ResolvedCurve, model: &ResolvedCurve) -> Checked<Vec<CurveRow>> {
    let row = |tenor: u32| {
        let years = f64::from(tenor);
        curve.checked_discount_factor(years)?;
        let model = model.annual_rate(years);
        Ok(CurveRow {
            tenor,
            market: curve.annual_rate(years),
            model,
        })
    };
    (1..=30).map(row).collect()
}
