//! Each policy matched to its mortality and its zero rate.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::params::{Params, SettlementSimulation, YieldQuote};
use super::spreads::SpreadRegression;
use super::tape::TapeRow;
use crate::dataset::{Datasets, Settlement};
use crate::diagnostics::{Check, Checked, Warnings, Within};
use crate::frame::Run;
use crate::market::{Curve, ResolvedCurve};
use crate::mortality::ResolvedMortality;
use crate::mortality::lifetime::{Lifetime, SAME_MONTHS};

/// A warning names this many policies, and counts the rest.
const LISTED: usize = 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub policies: Vec<Policy>,
    /// The yearly death probabilities for each basis, age and duration in use.
    tables: Vec<Vec<f64>>,
    improvement: f64,
    tax_rate: f64,
    pub quote: YieldQuote,
    /// The monthly discount factor at the target yield.
    pub discount: f64,
    pub first_year_rule: bool,
    pub drop_negative: bool,
    pub regression: Option<SpreadRegression>,
    pub simulation: Option<SettlementSimulation>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Policy {
    pub id: String,
    pub terms: Settlement,
    table: usize,
    months_past: usize,
    pub multiplier: f64,
    /// The life expectancy is in months, as is the table's.
    pub expectancy: f64,
    pub table_expectancy: f64,
    /// The zero rate, as it is quoted.
    pub zero_rate: Option<f64>,
}

/// A policy's months. Entry `n` of `benefits` and `outlays` is for a death in month `n`; entry 0 is not used.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// The chance of being alive at each month, up to its first 0.
    pub survival: Vec<f64>,
    /// The premium due at each time if the insured is alive.
    pub premiums: Vec<f64>,
    /// The cost and the premiums paid.
    pub outlays: Vec<f64>,
    /// The benefits after tax.
    pub benefits: Vec<f64>,
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let mut matcher = Matcher {
            mortality: params
                .mortality
                .resolve(datasets, &run.interrupt, warnings)
                .within("mortality")?,
            improvement: params.improvement,
            tables: Vec::new(),
            known: BTreeMap::new(),
        };
        let rows = params.tape.rows(datasets).within("tape")?;
        let (mut check, mut policies) = (Check::new(), Vec::with_capacity(rows.len()));
        for row in rows {
            run.interrupt.check()?;
            policies.extend(check.part("tape", row.named(matcher.policy(row, warnings))));
        }
        check.finish()?;
        if let Some(curve) = &mut params.curve {
            set_zero_rates(&mut policies, curve, params.compounding, datasets, warnings)
                .within("curve")?;
        }
        Ok(Self {
            policies,
            tables: matcher.tables,
            improvement: params.improvement,
            tax_rate: params.tax_rate,
            quote: params.compounding,
            discount: 1.0 / (1.0 + params.compounding.monthly_rate(params.target_yield)),
            first_year_rule: params.first_year_rule,
            drop_negative: params.drop_negative,
            regression: params.regression.clone(),
            simulation: params.simulation.clone(),
        })
    }

    /// No policy lasts longer.
    pub fn longest_months(&self) -> usize {
        12 * self.tables.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub fn schedule(&self, policy: &Policy) -> Schedule {
        let lifetime = Lifetime {
            probabilities: &self.tables[policy.table],
            months_past: policy.months_past,
        };
        let survival = lifetime.survival(policy.multiplier, self.improvement);
        // Worsening mortality can end all lives before the underwriter's month.
        let premiums = monthly_premiums(
            &policy.terms,
            (survival.len() - 1).max(policy.expected_month()),
        );
        let (mut paid, benefit) = (policy.terms.cost, policy.terms.death_benefit);
        let running = [0.0].iter().chain(&premiums).map(|premium| {
            paid += premium;
            paid
        });
        let outlays: Vec<f64> = running.collect();
        let benefits = outlays
            .iter()
            .map(|paid| benefit - self.tax_rate * (benefit - paid).max(0.0))
            .collect();
        Schedule {
            survival,
            premiums,
            outlays,
            benefits,
        }
    }
}

impl Policy {
    /// The month of a death at the life expectancy.
    pub fn expected_month(&self) -> usize {
        ((self.expectancy + 0.5 + SAME_MONTHS) as usize).max(1)
    }
}

fn monthly_premiums(terms: &Settlement, months: usize) -> Vec<f64> {
    let mut premiums = Vec::with_capacity(months + 12);
    if let Some(stated) = &terms.premiums {
        premiums.extend(stated.iter().take(months));
        premiums.resize(months, stated.last().copied().unwrap_or(0.0));
    }
    let mut premium = terms.premium.unwrap_or(0.0) / 12.0;
    while premiums.len() < months {
        premiums.extend([premium; 12]);
        premium *= 1.0 + terms.premium_growth.unwrap_or(0.0);
    }
    premiums.truncate(months);
    premiums
}

/// Finds each policy's death probabilities, once for all who share them.
struct Matcher {
    mortality: ResolvedMortality,
    improvement: f64,
    tables: Vec<Vec<f64>>,
    known: BTreeMap<(usize, u32, u32), usize>,
}

impl Matcher {
    fn policy(&mut self, row: TapeRow, warnings: &mut Warnings) -> Checked<Policy> {
        let terms = row.settlement;
        let entry = self
            .mortality
            .choose(terms.basis.as_deref(), terms.sex)
            .within("basis")?;
        let basis = &self.mortality.bases[entry];
        let (months, duration) = ((12.0 * terms.age + 0.5) as u32, terms.duration.unwrap_or(0));
        let table = match self.known.entry((entry, months / 12, duration)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(unknown) => {
                let name = self.mortality.names[entry].as_str();
                basis.warn_of_poor_fit(Some(name), [(months / 12, None)], warnings);
                self.tables.push(
                    basis
                        .death_probabilities(months / 12, duration)
                        .within("age")?,
                );
                *unknown.insert(self.tables.len() - 1)
            }
        };
        let lifetime = Lifetime {
            probabilities: &self.tables[table],
            months_past: months as usize % 12,
        };
        let multiplier = match terms.life_expectancy_months {
            Some(expectancy) => lifetime.multiplier_for(expectancy)?,
            None => terms.multiplier.unwrap_or(1.0),
        };
        let id = row.id();
        let scaled: Vec<f64> = lifetime.scaled(multiplier, self.improvement).collect();
        basis.warn_of_cut_off(&scaled, &format!("the insured of policy {id}"), warnings);
        Ok(Policy {
            id,
            terms: Settlement {
                id: None,
                basis: None,
                ..terms.clone()
            },
            table,
            months_past: lifetime.months_past,
            multiplier,
            expectancy: terms
                .life_expectancy_months
                .unwrap_or_else(|| lifetime.expectancy(multiplier)),
            table_expectancy: lifetime.expectancy(1.0),
            zero_rate: None,
        })
    }
}

fn set_zero_rates(
    policies: &mut [Policy],
    curve: &mut Curve,
    quote: YieldQuote,
    datasets: &Datasets,
    warnings: &mut Warnings,
) -> Checked<()> {
    let by_date = curve.is_undated()
        && policies
            .iter()
            .any(|policy| policy.terms.funding_date.is_some());
    let mut curves: BTreeMap<Option<NaiveDate>, ResolvedCurve> = BTreeMap::new();
    for policy in policies.iter_mut() {
        let date = policy.terms.funding_date.filter(|_| by_date);
        let resolved = match curves.entry(date) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(match date {
                Some(date) => {
                    curve
                        .resolve_at(date, datasets, warnings)
                        .map_err(|mut faults| {
                            for fault in &mut faults.listed {
                                fault.detail = format!(
                                    "policy {:?} has the funding_date {date}: {}",
                                    policy.id, fault.detail
                                );
                            }
                            faults
                        })?
                }
                // A date written back would overrule the other policies' own.
                None if by_date => curve.clone().resolve(datasets, warnings)?,
                None => curve.resolve(datasets, warnings)?,
            }),
        };
        let price = resolved.checked_discount_factor(policy.expectancy / 12.0)?;
        policy.zero_rate = Some(quote.quote(libm::expm1(-libm::log(price) / policy.expectancy)));
    }
    let undated = policies
        .iter()
        .filter(|policy| by_date && policy.terms.funding_date.is_none());
    let remark = match datasets.valuation_date() {
        Some(_) => "With no funding_date, the spreads are over the curve of the valuation date",
        None => "With no funding_date, the spreads are over the curve of the dataset's last date",
    };
    warn_of(
        "no_funding_date",
        remark,
        undated.map(|policy| policy.id.as_str()),
        warnings,
    );
    Ok(())
}

/// One warning that lists the policies, if there are any.
pub fn warn_of<'a>(
    code: &str,
    remark: &str,
    ids: impl Iterator<Item = &'a str>,
    warnings: &mut Warnings,
) {
    let ids: Vec<&str> = ids.collect();
    let listed = ids[..ids.len().min(LISTED)].join(", ");
    match ids.len() {
        0 => {}
        1..=LISTED => warnings.add(code, format!("{remark}, for: {listed}.")),
        count => warnings.add(
            code,
            format!("{remark}, for: {listed} and {} more.", count - LISTED),
        ),
    }
}
