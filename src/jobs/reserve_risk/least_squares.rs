//! A proxy in place of nesting for the interest-sensitive annuities that have no closed form.
//!
//! It serves CIR and GARCH paths too, whose laws cannot be widened. So far more paths are drawn than are kept, and the
//! further out a path ends, the likelier it is to be kept.

use serde::{Deserialize, Serialize};

use super::arrivals::Arrivals;
use super::params::Method;
use super::plan::Plan;
use super::simulate::Block;
use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::math::random::Stream;
use crate::math::simd::{LANES, Lanes};
use crate::math::statistics::{Moments, mean};
use crate::risk::proxy::{Observations, PILOT_PATHS, Pilot, Proxy, Trial};

/// CIR has no antithetic paths, and one set of lanes costs no more than a pair does.
const INNER_PATHS: usize = LANES;
const SETS_A_BLOCK: usize = 64;
const PILOT_SETS_A_DRAW: usize = 32;
/// The chance of keeping a path that ends at the mean. It rises to 1 at 2.8 deviations.
const LEAST_CHANCE: f64 = 0.02;
/// An outcome is checked by this many independent means, each of this many inner paths.
const CHECKS: [usize; 2] = [32, 256];
/// The inner paths of all the checks of one method.
pub const CHECKING_PATHS: usize = 50 * CHECKS[0] * CHECKS[1];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AccountProxies {
    /// The places in the ledger of the lines with nested accounts.
    pub lines: Vec<usize>,
    /// Each method, with the mean and the deviation of its rates at the horizon.
    methods: Vec<(Method, Vec<[f64; 2]>)>,
    /// The number of blocks that fit one method's proxies.
    fitting_blocks: usize,
    /// After the first round, each method's proxies and their trial.
    fitted: Vec<(Vec<Proxy>, Trial)>,
    is_checked: bool,
}

/// Sixteen kept paths, or the means that check one. Its lists are by line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AccountSample {
    variables: Vec<Vec<Lanes>>,
    values: Vec<Vec<f64>>,
}

fn pilot<'a>(plan: &'a Plan, method: Method, seed: u64, draw: usize) -> Checked<Arrivals<'a>> {
    Arrivals::new(
        plan,
        method,
        &format!("{}, pilot", method.name()),
        seed,
        draw as u64,
    )
}

impl AccountProxies {
    pub fn new(
        plan: &Plan,
        methods: impl Iterator<Item = Method>,
        fitting_paths: usize,
        run: &Run,
    ) -> Checked<Self> {
        let spreads = |method: Method| {
            let (mut arrivals, mut moments) = (pilot(plan, method, run.seed, 0)?, Vec::new());
            for _ in 0..PILOT_SETS_A_DRAW {
                arrivals.advance()?;
                let rates = arrivals.rates();
                moments.resize(rates.len(), Moments::default());
                moments
                    .iter_mut()
                    .zip(rates)
                    .for_each(|(moments, rates)| moments.merge(&Moments::of(&rates)));
            }
            Ok((
                method,
                moments
                    .iter()
                    .map(|moments| [moments.mean, moments.variance().sqrt()])
                    .collect(),
            ))
        };
        let lines = plan.ledger.lines.iter().enumerate();
        Ok(Self {
            lines: lines
                .filter_map(|(place, line)| line.is_nested.then_some(place))
                .collect(),
            methods: methods.map(spreads).collect::<Checked<_>>()?,
            fitting_blocks: fitting_paths.div_ceil(SETS_A_BLOCK * LANES),
            fitted: Vec::new(),
            is_checked: false,
        })
    }

    /// The proxies of a method, by line, and their trial.
    pub fn of(&self, method: Method) -> Option<&(Vec<Proxy>, Trial)> {
        self.fitted
            .get(self.methods.iter().position(|(own, _)| *own == method)?)
    }

    /// The first round fits, and the second checks. Each block has a place in the methods and a number of its own.
    fn tasks(&self) -> impl Iterator<Item = (usize, usize)> {
        let count = |place: usize| {
            self.fitted
                .get(place)
                .map_or(self.fitting_blocks, |(_, trial)| trial.paths.len())
        };
        let places = (0..self.methods.len()).filter(|_| !self.is_checked);
        places.flat_map(move |place| (0..count(place)).map(move |number| (place, number)))
    }

    pub fn blocks(&self) -> usize {
        self.tasks().count()
    }

    pub fn simulate(&self, plan: &Plan, run: &Run, block: usize) -> Checked<Vec<AccountSample>> {
        let (place, number) = self.tasks().nth(block).unwrap_or_default();
        let Some((_, trial)) = self.fitted.get(place) else {
            return self.observe(plan, place, run, number);
        };
        let (set, lane) = (trial.paths[number] / LANES, trial.paths[number] % LANES);
        let mut arrivals = pilot(
            plan,
            self.methods[place].0,
            run.seed,
            set / PILOT_SETS_A_DRAW,
        )?;
        (0..=set % PILOT_SETS_A_DRAW).try_for_each(|_| arrivals.advance())?;
        let (revaluer, state) = arrivals.enter(lane, &mut Block::default())?;
        revaluer.draw_from(
            run.seed,
            &format!("reserve risk, check {place}"),
            number as u64,
        );
        let mut sample = self.empty_sample();
        for _ in 0..CHECKS[0] {
            run.interrupt.check()?;
            sample
                .values
                .iter_mut()
                .zip(revaluer.nested(&state, CHECKS[1]))
                .for_each(|(values, [value, _])| values.push(value));
        }
        Ok(vec![sample])
    }

    fn empty_sample(&self) -> AccountSample {
        AccountSample {
            variables: vec![Vec::new(); self.lines.len()],
            values: vec![Vec::new(); self.lines.len()],
        }
    }

    fn observe(
        &self,
        plan: &Plan,
        place: usize,
        run: &Run,
        number: usize,
    ) -> Checked<Vec<AccountSample>> {
        let (method, spreads) = &self.methods[place];
        let name = format!("{}, fitting", method.name());
        let mut arrivals = Arrivals::new(plan, *method, &name, run.seed, number as u64)?;
        let mut choices = Stream::new(
            run.seed,
            &format!("reserve risk, {name}, kept"),
            number as u64,
        );
        let (mut samples, mut kept) = (vec![self.empty_sample(); SETS_A_BLOCK], 0);
        while kept < SETS_A_BLOCK * LANES {
            run.interrupt.check()?;
            arrivals.advance()?;
            let rates = arrivals.rates();
            for lane in 0..LANES {
                let distances = rates.iter().zip(spreads).map(|(rates, [mean, deviation])| {
                    (rates[lane] - mean).abs() / deviation.max(1e-12)
                });
                let furthest = distances.fold(0.0, f64::max);
                if kept == SETS_A_BLOCK * LANES
                    || choices.uniform() > LEAST_CHANCE * libm::exp(furthest * furthest / 2.0)
                {
                    continue;
                }
                let sample = &mut samples[kept / LANES];
                for (variables, line) in sample.variables.iter_mut().zip(&self.lines) {
                    let own = arrivals.variables(*line);
                    variables.resize(own.len(), Lanes::default());
                    variables
                        .iter_mut()
                        .zip(own)
                        .for_each(|(variable, own)| variable[kept % LANES] = own[lane]);
                }
                let (revaluer, state) = arrivals.enter(lane, &mut Block::default())?;
                sample
                    .values
                    .iter_mut()
                    .zip(revaluer.nested(&state, INNER_PATHS))
                    .for_each(|(values, [value, _])| values.push(value));
                kept += 1;
            }
        }
        Ok(samples)
    }

    /// Takes in a round's blocks.
    pub fn merge(&mut self, plan: &Plan, blocks: &[Vec<AccountSample>], run: &Run) -> Checked<()> {
        if self.fitted.is_empty() {
            let methods = self.methods.iter().zip(blocks.chunks(self.fitting_blocks));
            self.fitted = methods
                .map(|((method, _), blocks)| self.fit(plan, *method, blocks, run))
                .collect::<Checked<_>>()?;
            return Ok(());
        }
        for ((place, path), sample) in self
            .tasks()
            .collect::<Vec<_>>()
            .into_iter()
            .zip(blocks.iter().flatten())
        {
            let totals: Vec<f64> = (0..CHECKS[0])
                .map(|check| sample.values.iter().map(|values| values[check]).sum())
                .collect();
            for (outcomes, values) in self.fitted[place]
                .1
                .outcomes
                .iter_mut()
                .zip(sample.values.iter().chain([&totals]))
            {
                outcomes[path].nested = mean(values);
            }
        }
        self.is_checked = true;
        Ok(())
    }

    fn fit(
        &self,
        plan: &Plan,
        method: Method,
        blocks: &[Vec<AccountSample>],
        run: &Run,
    ) -> Checked<(Vec<Proxy>, Trial)> {
        let fit = |line: usize| {
            let mut observations = Observations::default();
            for (round, sample) in blocks.iter().flatten().enumerate() {
                observations.add_states(&sample.variables[line], &[], round);
                observations.values.extend(&sample.values[line]);
            }
            Proxy::fit(&observations, &run.interrupt)
        };
        let proxies: Vec<Proxy> = (0..self.lines.len()).map(fit).collect::<Checked<_>>()?;
        let mut pilots = vec![Pilot::default(); self.lines.len()];
        for draw in 0..PILOT_PATHS / (LANES * PILOT_SETS_A_DRAW) {
            run.interrupt.check()?;
            let mut arrivals = pilot(plan, method, run.seed, draw)?;
            for _ in 0..PILOT_SETS_A_DRAW {
                arrivals.advance()?;
                for ((pilot, proxy), line) in pilots.iter_mut().zip(&proxies).zip(&self.lines) {
                    let state = arrivals.variables(*line);
                    pilot.outcomes.extend(proxy.values(&state));
                    pilot.states.push(state);
                }
            }
        }
        let trial = Trial::new(&proxies, &pilots, &plan.levels);
        Ok((proxies, trial))
    }
}
