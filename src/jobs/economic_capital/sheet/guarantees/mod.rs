//! The unit-linked policies. The units match the accounts, so only the reserve beyond them counts.
//!
//! A proxy in the rate factors and the index gives that reserve at the year end. Each life risk adds proxies of its own, of
//! what a few stresses change on the same paths. Its effect is small beside the paths' noise, so one fit would lose it.

use serde::{Deserialize, Serialize};

use crate::diagnostics::{Checked, Faults, Within};
use crate::frame::Run;
use crate::guarantees::{
    Effort, FITTING_PATHS, Horizon, HorizonTerms, OuterLaw, OuterModel, Study,
};
use crate::jobs::economic_capital::at_risk::Exposed;
use crate::jobs::economic_capital::exposure::Exposure;
use crate::jobs::economic_capital::output::Driver;
use crate::jobs::economic_capital::params::Params;
use crate::jobs::economic_capital::risks::{Factors, Risks};
use crate::market::{
    Equity, MOST_FACTORS, Measure, RateModel, RatesStepper, ResolvedCurve, Stepping,
};
use crate::math::simd::{LANES, Lanes, lanes};
use crate::math::statistics::Estimate;
use crate::mortality::forward::NORMALS_PER_FACTOR;
use crate::policy::Assumption;
use crate::policy::unit_linked::{FundBasis, FundBook, FundStress, Leavers, Timetable};
use crate::risk::proxy::{Proxy, Trial};

const VALUATION_PATHS: usize = 200_000;
/// The deviations at which lapses are stressed, and inflation. A polynomial runs through these and through no change.
const LAPSE_NODES: [f64; 4] = [-3.0, -1.5, 1.5, 3.0];
const INFLATION_NODES: [f64; 2] = [-2.5, 2.5];
/// Beyond this many deviations, such a polynomial stays level.
const FURTHEST: f64 = 4.5;

/// The stresses of one life risk.
#[derive(Clone, Copy, Debug)]
enum LifeStress {
    /// The number is a place in the mortality forecast's normals.
    Forecast(usize),
    Catastrophe,
    /// The first number is a place in the nodes, and the second the volatility.
    Lapse(usize, f64),
    MassLapse,
    Expense,
    Inflation(usize, f64),
}

/// The fitted proxies, before the risks have their places in a model.
pub struct Guarantees {
    study: Study,
    stresses: Vec<LifeStress>,
}

/// What multiplies a stress's change in a scenario.
#[derive(Clone, Debug, Serialize, Deserialize)]
enum Weight {
    Normal(usize),
    Feature(usize),
    /// Lagrange's polynomial in a normal less `centre`. It is 1 at the first of the nodes, and 0 at the rest.
    Node {
        normal: usize,
        centre: f64,
        nodes: Vec<f64>,
    },
}

/// Its lists by line hold the lines with unit-linked policies alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GuaranteeLosses {
    /// Each line's place in the book's lines.
    pub lines: Vec<usize>,
    /// Today's value of each line, and last of their total.
    pub today: Vec<Estimate>,
    pub trial: Trial,
    /// The index's logarithm and then each rate factor, as a constant and loadings on the normals.
    variables: Vec<(f64, Vec<(usize, f64)>)>,
    /// The index's logarithm where shares keep their value.
    unmoved_index: f64,
    proxies: Vec<Proxy>,
    changes: Vec<(Driver, Weight, Vec<Proxy>)>,
}

impl Params {
    pub fn effort(&self) -> Effort {
        Effort {
            valuation_paths: VALUATION_PATHS,
            fitting_paths: self.fitting_paths.unwrap_or(FITTING_PATHS),
        }
    }

    fn life_stresses(&self) -> Vec<LifeStress> {
        let life = self.life_risk();
        let forecasts = 0..NORMALS_PER_FACTOR * self.mortality_risk.factors().len();
        let mut stresses: Vec<_> = forecasts.map(LifeStress::Forecast).collect();
        stresses.extend(life.catastrophe.map(|_| LifeStress::Catastrophe));
        if let Some(lapse) = life.lapse {
            stresses.extend(
                (0..LAPSE_NODES.len()).map(|node| LifeStress::Lapse(node, lapse.volatility)),
            );
        }
        stresses.extend(life.mass_lapse.map(|_| LifeStress::MassLapse));
        if let Some(expense) = life.expense {
            stresses.push(LifeStress::Expense);
            stresses.extend(
                (0..INFLATION_NODES.len())
                    .map(|node| LifeStress::Inflation(node, expense.inflation_volatility)),
            );
        }
        stresses
    }

    pub fn life_stress_count(&self) -> usize {
        self.life_stresses().len()
    }

    /// The index, with its correlation with interest rates however that is stated.
    fn index(&self) -> Checked<Equity> {
        let mut equity = self
            .market
            .equity
            .ok_or_else(|| Faults::at("market/equity", "equity is missing"))?;
        for (one, other, correlation) in &self.correlations {
            if matches!(
                [&one[..], &other[..]],
                ["equity", "interest"] | ["interest", "equity"]
            ) {
                equity.correlation = *correlation;
            }
        }
        Ok(equity)
    }
}

impl LifeStress {
    fn on(self, book: &FundBook, exposure: &Exposure) -> FundStress {
        let mut stress = FundStress::default();
        let mut change = |change: &dyn Fn(&mut Assumption)| {
            let assumptions = stress.assumptions.insert(book.assumptions.clone());
            assumptions.entries_mut().for_each(change);
        };
        let by_age = |fall: &dyn Fn(u32, usize) -> f64| {
            let mut falls = vec![
                Vec::new();
                book.policies
                    .iter()
                    .map(|policy| policy.age as usize + 1)
                    .max()
                    .unwrap_or(0)
            ];
            for policy in book.policies.iter().filter(|policy| policy.months > 0) {
                let falls = &mut falls[policy.age as usize];
                falls.extend((falls.len()..=book.grid.years).map(|year| fall(policy.age, year)));
            }
            falls
        };
        match self {
            // A reserve is linear in survival, so a change of any size gives the slope.
            Self::Forecast(normal) => {
                stress.survival_falls =
                    by_age(&|age, year| exposure.ages.loadings(age, year)[normal])
            }
            Self::Catastrophe => stress.survival_falls = by_age(&|_, year| -f64::from(year > 0)),
            Self::Lapse(node, volatility) => change(&|entry| {
                let factor = libm::exp(volatility * LAPSE_NODES[node]);
                entry
                    .lapse
                    .iter_mut()
                    .flatten()
                    .for_each(|rate| *rate = (*rate * factor).min(1.0));
            }),
            Self::MassLapse => stress.leavers = Some(Leavers::Lapsing),
            Self::Expense => change(&|entry| {
                let expenses = &mut entry.expenses;
                [
                    &mut expenses.initial,
                    &mut expenses.yearly,
                    &mut expenses.claim,
                ]
                .into_iter()
                .for_each(|each| *each *= 2.0);
            }),
            Self::Inflation(node, volatility) => change(&|entry| {
                entry.expenses.inflation =
                    (entry.expenses.inflation + volatility * INFLATION_NODES[node]).max(-1.0);
            }),
        }
        stress
    }

    fn weight(self, risks: &Risks) -> Option<(Driver, Weight)> {
        let at_node = |normal, centre, nodes: &[f64], node: usize| {
            let mut nodes = [nodes, &[0.0]].concat();
            nodes.swap(0, node);
            Weight::Node {
                normal,
                centre,
                nodes,
            }
        };
        Some(match self {
            Self::Forecast(place) => (
                Driver::SystematicMortality,
                Weight::Normal(risks.forecast.as_ref()?.normals[place]),
            ),
            Self::Catastrophe => (
                Driver::Catastrophe,
                Weight::Feature(risks.catastrophe.as_ref()?.survival[0]),
            ),
            Self::Lapse(node, volatility) => (
                Driver::Lapse,
                at_node(
                    risks.lapse.as_ref()?.normal,
                    volatility / 2.0,
                    &LAPSE_NODES,
                    node,
                ),
            ),
            Self::MassLapse => (Driver::Lapse, Weight::Feature(risks.mass_lapse?)),
            Self::Expense => (
                Driver::Expense,
                Weight::Feature(risks.expense.as_ref()?.level),
            ),
            Self::Inflation(node, _) => (
                Driver::Expense,
                at_node(
                    risks.expense.as_ref()?.inflation_normal,
                    0.0,
                    &INFLATION_NODES,
                    node,
                ),
            ),
        })
    }
}

impl Guarantees {
    /// Fits and checks the proxies, and adds today's values and the lives at risk to `exposure`.
    pub fn new(
        book: FundBook,
        curve: &ResolvedCurve,
        params: &mut Params,
        exposure: &mut Exposure,
        run: &Run,
    ) -> Checked<Self> {
        let (equity, stresses, effort) = (params.index()?, params.life_stresses(), params.effort());
        params.fitting_paths = Some(effort.fitting_paths);
        let terms = HorizonTerms {
            years: 1,
            implied_volatility: params.implied_volatility.unwrap_or(0.0),
            correlation: equity.correlation,
            is_after_today: false,
            has_own_state: false,
        };
        let rates = RateModel::of(curve);
        let stepping = Stepping::new(Measure::RealWorld, 12, 1);
        let stepper = RatesStepper::new(&rates, Some(&equity), stepping).within("market/rates")?;
        let stressed = stresses
            .iter()
            .map(|stress| stress.on(&book, exposure))
            .collect();
        add_lives(&book, curve.discount_factor(1.0), exposure);
        let horizon = Horizon::new(book, &rates, terms).within("market/rates")?;
        let laws = vec![OuterLaw::new(
            "qpq",
            OuterModel::Rates(Box::new(stepper)),
            1,
            0.0,
        )?];
        let study = Study::new(horizon, laws, stressed, &params.levels, effort).complete(run)?;
        for (line, today) in study.horizon.lines.iter().zip(&study.today) {
            let line = &mut exposure.balance[*line];
            line.best_estimate += today.value;
            line.invested_assets += today.value;
            line.benefits_value += today.value.max(0.0);
            line.premiums_value -= today.value.min(0.0);
        }
        Ok(Self { study, stresses })
    }

    pub(super) fn losses(
        &self,
        sheet: &super::Sheet,
        params: &Params,
        factors: &Factors,
        risks: &Risks,
    ) -> Checked<GuaranteeLosses> {
        let (model, equity, fitted) =
            (&sheet.rates.factors, params.index()?, &self.study.fitted[0]);
        let (drift, noise) = (
            model.drift(Measure::RealWorld, 0.0, 1.0),
            model.noise_factor(1.0),
        );
        let index = (
            equity.drift.unwrap_or(0.0) - equity.volatility * equity.volatility / 2.0,
            vec![(factors.normal("equity"), equity.volatility)],
        );
        let rates = (0..MOST_FACTORS).map(|factor| {
            (
                drift[factor],
                risks
                    .interest
                    .normals
                    .iter()
                    .copied()
                    .zip(noise[factor])
                    .collect(),
            )
        });
        let changes = self
            .stresses
            .iter()
            .zip(&fitted.changes)
            .filter_map(|(stress, proxies)| {
                let (driver, weight) = stress
                    .weight(risks)
                    .filter(|_| proxies.iter().any(|proxy| !proxy.is_zero()))?;
                Some((driver, weight, proxies.clone()))
            });
        Ok(GuaranteeLosses {
            lines: self.study.horizon.lines.clone(),
            today: self.study.today.clone(),
            trial: fitted.trial.clone(),
            variables: [index].into_iter().chain(rates).collect(),
            unmoved_index: -sheet.rates.curve.log_price(1.0),
            proxies: fitted.proxies.clone(),
            changes: changes.collect(),
        })
    }
}

/// A death costs what the guarantee would add today. Claims are discounted by `discount`, so it is first taken off.
fn add_lives(book: &FundBook, discount: f64, exposure: &mut Exposure) {
    let (today, mut timetable) = (FundStress::default(), Timetable::default());
    let mut basis = FundBasis::new(book, &today);
    for policy in &book.policies {
        let (line, months) = (
            &mut exposure.balance[policy.line as usize],
            policy.months.min(12),
        );
        let death_probability = 1.0 - basis.alive(policy)[months as usize];
        let at_risk =
            (policy.death_guarantee - policy.account).max(0.0) / (discount * policy.count.max(1.0));
        exposure.lives[policy.row as usize] = Exposed {
            row: policy.row,
            line: policy.line,
            age: policy.age,
            starts_later: policy.elapsed < 0 || months < 12,
            death_probability,
            count: policy.count,
            at_risk: [at_risk, 0.0, 0.0],
        };
        line.expected_deaths += policy.count * death_probability;
        // What falls due today is settled before the rest is invested.
        basis.write(policy, &mut timetable);
        line.invested_assets -= timetable.due_today();
    }
}

impl GuaranteeLosses {
    pub fn responds_to(&self, driver: Driver) -> bool {
        self.changes.iter().any(|(own, ..)| *own == driver)
    }

    pub fn nanoseconds(&self) -> f64 {
        (10 * self.lines.len() * (2 + self.changes.len())) as f64
    }

    /// Hands `add` each part of each line's loss, with the line's place in the book and the part's driver.
    pub fn add(
        &self,
        normals: &[Lanes],
        features: &[Lanes],
        add: &mut dyn FnMut(usize, Driver, &Lanes),
    ) {
        let mut state = [[0.0; LANES]; 1 + MOST_FACTORS];
        for (variable, (level, loadings)) in state.iter_mut().zip(&self.variables) {
            *variable = lanes(|lane| {
                loadings.iter().fold(*level, |sum, (normal, loading)| {
                    sum + loading * normals[*normal][lane]
                })
            });
        }
        let mut unmoved = state;
        unmoved[0] = [self.unmoved_index; LANES];
        for ((line, proxy), today) in self.lines.iter().zip(&self.proxies).zip(&self.today) {
            let (by_rates, by_all) = (proxy.values(&unmoved), proxy.values(&state));
            add(
                *line,
                Driver::Interest,
                &by_rates.map(|value| value - today.value),
            );
            add(
                *line,
                Driver::Equity,
                &lanes(|lane| by_all[lane] - by_rates[lane]),
            );
        }
        for (driver, weight, proxies) in &self.changes {
            let weights = weight.values(normals, features);
            for (line, proxy) in self
                .lines
                .iter()
                .zip(proxies)
                .filter(|_| weights != [0.0; LANES])
            {
                let changes = proxy.values(&state);
                add(*line, *driver, &lanes(|lane| weights[lane] * changes[lane]));
            }
        }
    }
}

impl Weight {
    fn values(&self, normals: &[Lanes], features: &[Lanes]) -> Lanes {
        match self {
            Self::Normal(normal) => normals[*normal],
            Self::Feature(feature) => features[*feature],
            Self::Node {
                normal,
                centre,
                nodes,
            } => normals[*normal].map(|normal| {
                let at = (normal - centre).clamp(-FURTHEST, FURTHEST);
                nodes[1..]
                    .iter()
                    .map(|other| (at - other) / (nodes[0] - other))
                    .product()
            }),
        }
    }
}

#[cfg(test)]
mod tests;
