//! The true model on each population, the prices to be judged, and the book: all that paths share.

use serde::{Deserialize, Serialize};

use super::annuitants::Cohort;
use super::check::{Setting, check, population_field, priced_lives};
use super::fits::{Fitted, Fitter, Remarks};
use super::params::{Params, RuinRisk};
use super::workload::{Layout, Workload};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::Run;
use crate::market::ResolvedCurve;
use crate::math::slices::inner_product;
use crate::mortality::{Bootstrap, Closer, Forecast, Resampling};
use crate::policy::Book;
use crate::risk::ThinTail;

const THIN_TAIL: ThinTail = ThinTail::new("few_tail_paths", 20);

#[derive(Debug, Serialize, Deserialize)]
pub struct Plan {
    /// The populations that have a payment left.
    pub populations: Vec<InsuredPopulation>,
    /// The discount factor of each year from the valuation date to the last payment.
    pub discount_factors: Vec<f64>,
    /// The book's expected payments on the true model's central forecast, as many as the discount factors.
    pub central_payments: Vec<f64>,
    pub central_value: f64,
    /// Each pricing entry's name and net premium.
    pub prices: Vec<(String, f64)>,
    pub lives: f64,
    pub valuation_year: i32,
    pub loading: f64,
    pub target_ruin_probability: f64,
    pub has_trend: bool,
    pub has_sampling: bool,
    pub correlation: f64,
    pub layout: Layout,
}

/// The true model of one population, and the annuitants who follow it.
#[derive(Debug, Serialize, Deserialize)]
pub struct InsuredPopulation {
    pub name: String,
    pub forecast: Forecast,
    pub bootstrap: Option<Bootstrap>,
    pub closer: Closer,
    /// The whole years between the end of its data and the valuation date.
    pub gap: usize,
    pub cohorts: Vec<Cohort>,
}

impl Plan {
    pub fn blocks(&self) -> usize {
        self.layout.blocks()
    }

    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let setting = check(params, datasets)?;
        let layout = Workload::new(params, &setting).layout();
        let curve = params.curve.resolve(datasets, warnings).within("curve")?;
        let mut remarks = Remarks::default();
        let fitter = Fitter::new(params, &setting, datasets, &run.interrupt, &mut remarks)?;
        fitter.fill(params.model, &mut params.options);
        let truth = fitter.fit(params.model, &params.options, &mut remarks)?;
        let pricer = Pricer {
            setting: &setting,
            fitter: &fitter,
            truth: &truth,
            curve: &curve,
        };
        let prices = pricer.prices(params, datasets, &mut remarks)?;
        let populations = insured_populations(params, &setting, &fitter, &truth, run)?;
        remarks.report(warnings);
        setting.book.warn_of_expired(warnings);
        setting.book.warn_of_part_years(warnings);
        warn_of_premiums(&setting.book, warnings);
        warn_of_settings(params, populations.len(), warnings);
        (params.valuation_year, params.bootstrap) = (Some(setting.valuation_year), params.refits());
        let dates = setting.annuitants.dates();
        Ok(Self {
            populations,
            discount_factors: curve.discount_factors(dates - 1).within("curve")?,
            central_payments: truth
                .payments
                .iter()
                .copied()
                .chain(std::iter::repeat(0.0))
                .take(dates)
                .collect(),
            central_value: pricer.value(&truth.payments)?,
            prices,
            lives: setting.annuitants.lives,
            valuation_year: setting.valuation_year,
            loading: params.loading,
            target_ruin_probability: params.target_ruin_probability,
            has_trend: params.has(RuinRisk::Trend),
            has_sampling: params.has(RuinRisk::Sampling),
            correlation: params.correlation,
            layout,
        })
    }
}

struct Pricer<'a> {
    setting: &'a Setting,
    fitter: &'a Fitter<'a>,
    truth: &'a Fitted,
    curve: &'a ResolvedCurve,
}

impl Pricer<'_> {
    /// Writes the entries' defaults into `params`.
    fn prices(
        &self,
        params: &mut Params,
        datasets: &Datasets,
        remarks: &mut Remarks,
    ) -> Checked<Vec<(String, f64)>> {
        let (
            Setting {
                book, annuitants, ..
            },
            mut prices,
        ) = (self.setting, Vec::new());
        for (index, entry) in params
            .pricing
            .insert(params.pricing())
            .iter_mut()
            .enumerate()
        {
            let name = entry.name().unwrap_or_default().to_owned();
            let payments = match (entry.model.unwrap_or_default(), &mut entry.mortality) {
                (_, Some(mortality)) => {
                    let mut warnings = Warnings::default();
                    let bases = mortality.resolve(datasets, self.fitter.interrupt, &mut warnings);
                    let lives = priced_lives(book, bases, index, &mut warnings)?;
                    remarks.add(&format!("the pricing entry {name:?}"), &warnings);
                    annuitants.expected_payments(book, &lives)
                }
                (model, None) => {
                    let options = entry.options.get_or_insert_default();
                    self.fitter.fill(model, options);
                    if (model, &*options) == (self.truth.model, &self.truth.options) {
                        self.truth.payments.clone()
                    } else {
                        self.fitter.fit(model, options, remarks)?.payments
                    }
                }
            };
            entry.name = Some(name.clone());
            prices.push((name, self.value(&payments)?));
        }
        Ok(prices)
    }

    fn value(&self, payments: &[f64]) -> Checked<f64> {
        let discount_factors = self
            .curve
            .discount_factors(payments.len() - 1)
            .within("curve")?;
        Ok(inner_product(payments, &discount_factors))
    }
}

fn insured_populations(
    params: &Params,
    setting: &Setting,
    fitter: &Fitter,
    truth: &Fitted,
    run: &Run,
) -> Checked<Vec<InsuredPopulation>> {
    let mut populations = Vec::new();
    for (source, fit) in fitter.sources.iter().zip(&truth.fits) {
        let cohorts = &setting.annuitants.cohorts[source.place];
        if cohorts.is_empty() {
            continue;
        }
        let bootstrap = params
            .refits()
            .map(|refits| Bootstrap::new(fit, params.resampling, refits, &run.interrupt));
        populations.push(InsuredPopulation {
            name: source.name.clone(),
            forecast: fit.forecast.clone(),
            bootstrap: bootstrap
                .transpose()
                .within(population_field(&source.name))?,
            closer: Closer::new(params.closure, fit.forecast.age_count()),
            gap: source.gap,
            cohorts: cohorts.clone(),
        });
    }
    Ok(populations)
}

/// A premium that was paid in the past is only history, but one stated for today could be taken for the assets.
fn warn_of_premiums(book: &Book, warnings: &mut Warnings) {
    let is_due = |row: &usize| {
        let contract = &book.contracts()[book.terms_index(*row)];
        contract.duration < contract.premium_term
            && book
                .amounts(*row)
                .premium
                .is_some_and(|premium| premium > 0.0)
    };
    if let Some(row) = (0..book.len()).find(is_due) {
        warnings.add(
            "premium_unused",
            format!("Some new policies state a premium; the first is {}. It is not used: the assets are each pricing entry's net premium with the loading.", book.describe(row)),
        );
    }
}

fn warn_of_settings(params: &Params, populations: usize, warnings: &mut Warnings) {
    let paths = params.simulations;
    THIN_TAIL.warn(paths, 1.0 - params.target_ruin_probability, warnings);
    if populations > 1 && params.correlation == 0.0 {
        warnings.add(
            "independent_populations",
            "The populations' trends are independent, as correlation is 0. The sexes of one country move together, so the risk is understated: give a correlation such as 0.9.",
        );
    }
    if params.correlation > 0.0 && (populations < 2 || !params.has(RuinRisk::Trend)) {
        warnings.add(
            "correlation_unused",
            "correlation has no effect: it needs policies on two populations or more, and trend among the risks.",
        );
    }
    if params.options.drift_uncertainty == Some(true) && !params.has(RuinRisk::Trend) {
        warnings.add(
            "drift_uncertainty_unused",
            "No drift is drawn, as trend is not among the risks.",
        );
    }
    let asks_for_refits = params.bootstrap > Some(0) || params.resampling != Resampling::default();
    match params.refits() {
        Some(refits) if refits < paths => warnings.add(
            "shared_refits",
            format!("The {paths} paths share {refits} refits, so the standard errors are too small. Raise bootstrap to match."),
        ),
        None if asks_for_refits => warnings.add("bootstrap_unused", "No refit is made, as parameter is not among the risks."),
        _ => {}
    }
}
