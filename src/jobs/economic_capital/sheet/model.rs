//! One year of every risk, and the losses that it brings, a chunk of scenarios at a time.

use serde::{Deserialize, Serialize};

use super::defaults::{Defaults, Failures};
use super::guarantees::GuaranteeLosses;
use super::issuers::NamedIssuer;
use super::pruning::LineSeries;
use crate::jobs::economic_capital::output::{Driver, Quantity};
use crate::jobs::economic_capital::scenario::{DeathDraws, RandomDeaths, Shocks};
use crate::jobs::economic_capital::series::FIRST_DRIVER;
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::math::slices::add_scaled;
use crate::risk::factors::{Features, Normals, Series};
use crate::risk::{CHUNK, Column, NormalSource, Responds, TOTAL};

/// All that a scenario needs. Its series are the total, the drivers and the lines; the quantities and the issuers follow.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SheetModel {
    pub(super) normals: Normals,
    pub(super) features: Features,
    pub drivers: Vec<Driver>,
    /// The lines of business, and last any holdings.
    pub(super) lines: Vec<LineSeries>,
    /// Each quantity with its feature. The number of defaults has none.
    pub quantities: Vec<(Quantity, Option<usize>)>,
    pub issuers: Vec<NamedIssuer>,
    /// What spreads cost on the bonds of each issuer that has a row of its own.
    pub(super) issuer_spreads: Vec<Series>,
    pub(super) defaults: Option<Defaults>,
    pub(super) deaths: Option<Deaths>,
    pub guarantees: Option<GuaranteeLosses>,
    /// A smaller loss is the rounding error of the amounts that it is the difference of.
    pub rounding: f64,
    /// The worst error of the total loss against full revaluation, in money.
    pub worst_error: f64,
}

/// The random deaths, and where they find what moves them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Deaths {
    pub risks: RandomDeaths,
    /// The price today of 1 due at the year end.
    pub discount: f64,
    pub interest_normal: usize,
    pub mortality_normals: Vec<usize>,
    /// The feature that is the rise in every life's force.
    pub catastrophe: Option<usize>,
}

impl SheetModel {
    pub fn first_line(&self) -> usize {
        FIRST_DRIVER + self.drivers.len()
    }

    pub fn first_issuer(&self) -> usize {
        self.series() + self.quantities.len()
    }

    fn series_of(&self, driver: Driver) -> usize {
        FIRST_DRIVER + self.drivers.partition_point(|earlier| *earlier < driver)
    }

    pub fn responds_to(&self, driver: Driver) -> bool {
        self.lines.iter().flatten().any(|(own, _)| *own == driver)
            || self
                .guarantees
                .iter()
                .any(|guarantees| guarantees.responds_to(driver))
    }

    /// Stops working out the features that nothing rests on.
    pub(super) fn trim_features(&mut self) {
        let mut is_used = vec![false; self.features.count()];
        let all = self.lines.iter().flatten().map(|(_, series)| series);
        all.chain(&self.issuer_spreads)
            .for_each(|series| series.mark_features(&mut is_used));
        self.defaults
            .iter()
            .for_each(|defaults| defaults.mark_features(&mut is_used));
        self.features.keep(&is_used);
    }
}

impl NormalSource for SheetModel {
    const PURPOSE: &'static str = "balance sheet";
    const OVERFLOW: &'static str = "the losses are too large to compute: check the volatilities in market, mortality_risk and life_risk, and the amounts";

    fn normals(&self) -> usize {
        self.normals.independent()
    }

    fn series(&self) -> usize {
        self.first_line() + self.lines.len()
    }

    fn followed(&self) -> usize {
        self.quantities.len() + self.issuers.len()
    }

    fn nanoseconds(&self) -> f64 {
        let series = self
            .lines
            .iter()
            .flatten()
            .map(|(_, series)| series.nanoseconds());
        let deaths = self.deaths.iter().map(|deaths| deaths.risks.nanoseconds());
        let work = series
            .chain(deaths)
            .chain(self.guarantees.iter().map(GuaranteeLosses::nanoseconds))
            .chain(self.defaults.iter().map(Defaults::nanoseconds));
        30.0 + 8.0 * (self.normals() + self.series()) as f64 + work.sum::<f64>()
    }

    fn scenarios(&self, seed: u64, purpose: &str, block: u64) -> impl Responds {
        let series = self.series() + self.followed();
        Scenarios {
            model: self,
            normals: vec![Column::ZERO; self.normals.count()],
            round: Round {
                normals: vec![[0.0; LANES]; self.normals.count()],
                features: vec![[0.0; LANES]; self.features.count()],
                series: vec![[0.0; LANES]; series],
                failures: self
                    .defaults
                    .as_ref()
                    .map(|defaults| defaults.failures(seed, purpose, block)),
            },
            shocks: Shocks::none(),
            death_draws: DeathDraws::new(seed, purpose, block),
            claims: vec![
                Column::ZERO;
                self.deaths
                    .as_ref()
                    .map_or(0, |deaths| deaths.risks.lines())
            ],
            series: vec![Column::ZERO; series],
        }
    }
}

/// The scenarios of one block.
struct Scenarios<'a> {
    model: &'a SheetModel,
    normals: Vec<Column>,
    round: Round,
    shocks: Box<Shocks>,
    death_draws: DeathDraws,
    claims: Vec<Column>,
    series: Vec<Column>,
}

/// One set of lanes, small enough for the fastest cache.
struct Round {
    normals: Vec<Lanes>,
    features: Vec<Lanes>,
    series: Vec<Lanes>,
    failures: Option<Failures>,
}

impl Responds for Scenarios<'_> {
    fn respond(&mut self, independent: &[Column]) -> &[Column] {
        let model = self.model;
        model.normals.fill(independent, &mut self.normals);
        let catastrophe = model.deaths.as_ref().and_then(|deaths| deaths.catastrophe);
        for round in 0..CHUNK / LANES {
            self.round
                .take(model, &self.normals, round, &mut self.series);
            if let Some(force) = catastrophe {
                let added = self.shocks.catastrophe.get_or_insert(Column::ZERO);
                *added.round_mut(round) = self.round.features[force];
            }
        }
        if let Some(deaths) = &model.deaths {
            self.add_deaths(deaths);
        }
        vectorised(
            #[inline(always)]
            || {
                // A matched book with no capital must not be ruined by rounding.
                for losses in &mut self.series[..model.series()] {
                    for loss in &mut losses.0 {
                        *loss = if loss.abs() <= model.rounding {
                            0.0
                        } else {
                            *loss
                        };
                    }
                }
            },
        );
        &self.series
    }
}

impl Scenarios<'_> {
    fn add_deaths(&mut self, deaths: &Deaths) {
        self.shocks
            .rate
            .clone_from(&self.normals[deaths.interest_normal]);
        for (shock, normal) in self
            .shocks
            .mortality
            .iter_mut()
            .zip(&deaths.mortality_normals)
        {
            shock.clone_from(&self.normals[*normal]);
        }
        deaths
            .risks
            .fill(&self.shocks, &mut self.death_draws, &mut self.claims);
        let driver = self.model.series_of(Driver::RandomDeaths);
        for (claims, line) in self.claims.iter().zip(self.model.first_line()..) {
            for series in [TOTAL, driver, line] {
                add_scaled(&mut self.series[series].0, deaths.discount, &claims.0);
            }
        }
    }
}

impl Round {
    /// Sets one set of lanes of every series, but for the random deaths.
    fn take(
        &mut self,
        model: &SheetModel,
        normals: &[Column],
        round: usize,
        columns: &mut [Column],
    ) {
        vectorised(
            #[inline(always)]
            || {
                for (lanes, column) in self.normals.iter_mut().zip(normals) {
                    *lanes = *column.round(round);
                }
                model.features.evaluate(&self.normals, &mut self.features);
                self.series.fill([0.0; LANES]);
                for (line, place) in model.lines.iter().zip(model.first_line()..) {
                    for (driver, series) in line {
                        let loss = series.value(&self.features);
                        add(
                            &mut self.series,
                            [TOTAL, model.series_of(*driver), place],
                            &loss,
                        );
                    }
                }
                if let Some(guarantees) = &model.guarantees {
                    guarantees.add(&self.normals, &self.features, &mut |line, driver, loss| {
                        let places = [TOTAL, model.series_of(driver), model.first_line() + line];
                        add(&mut self.series, places, loss);
                    });
                }
                if let (Some(defaults), Some(failures)) = (&model.defaults, &mut self.failures) {
                    defaults.draw(&self.normals, &self.features, failures);
                    let places = [TOTAL, model.series_of(Driver::Default), model.series() - 1];
                    add(&mut self.series, places, &failures.losses);
                    let mut others = self.series[model.series_of(Driver::Spread)];
                    add_scaled(&mut others, 1.0, &failures.losses);
                    let mut rows = self.series[model.first_issuer()..].iter_mut();
                    for ((spreads, defaulted), row) in model
                        .issuer_spreads
                        .iter()
                        .zip(&failures.named)
                        .zip(&mut rows)
                    {
                        *row = spreads.value(&self.features);
                        add_scaled(row, 1.0, defaulted);
                        add_scaled(&mut others, -1.0, row);
                    }
                    rows.for_each(|row| *row = others);
                }
                let counts = self
                    .failures
                    .as_ref()
                    .map_or([0.0; LANES], |failures| failures.counts);
                for (row, (_, feature)) in self.series[model.series()..]
                    .iter_mut()
                    .zip(&model.quantities)
                {
                    *row = feature.map_or(counts, |feature| self.features[feature]);
                }
                for (column, lanes) in columns.iter_mut().zip(&self.series) {
                    *column.round_mut(round) = *lanes;
                }
            },
        );
    }
}

#[inline(always)]
fn add(series: &mut [Lanes], places: [usize; 3], loss: &Lanes) {
    for place in places {
        add_scaled(&mut series[place], 1.0, loss);
    }
}
