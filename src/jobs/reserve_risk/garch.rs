//! An orthogonal GARCH model as the real world: which of its series are the curve, and which the index.

use serde::{Deserialize, Serialize};

use super::params::{Params, ReserveRealWorld};
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::guarantees::{FollowedSeries, OuterModel, OuterPaths};
use crate::market::garch::{GarchGroup, GarchPaths, GarchStepper, OrthogonalGarch};
use crate::market::history::SeriesTransform;
use crate::market::{Compounding, Curve, ResolvedCurve, ZeroCurve, interpolate};
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes};

/// The largest gap that passes between today's curve and a yield that paths start from.
const LARGEST_GAP: f64 = 0.0025;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GarchWorld {
    model: OrthogonalGarch,
    /// The yields that make the curve, shortest first. There are none only if the job reads no yield from the model.
    yields: Vec<Yield>,
    index: Option<Index>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Yield {
    series: usize,
    tenor: f64,
    last: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Index {
    series: usize,
    last: f64,
}

impl GarchWorld {
    /// Writes the choices into `stated`, from which faults are placed. `indexed` names a policy that follows the index.
    pub fn new(
        model: OrthogonalGarch,
        stated: &mut ReserveRealWorld,
        params: &Params,
        indexed: Option<&str>,
    ) -> Checked<Self> {
        let yields = choose_yields(&model, &mut stated.yields)?;
        if yields.is_empty() && (params.needs_real_world() || params.curve.is_none()) {
            return Err(Faults::at(
                "yields",
                "the GARCH model has no yields: add a difference group whose series each have a tenor, or a name such as 1Y or 10Y",
            ));
        }
        let index = choose_index(&model, &mut stated.index)?;
        if let (None, Some(policy), true) = (index, indexed, params.needs_real_world()) {
            return Err(Faults::at(
                "index",
                format!(
                    "the GARCH model has no index, but {policy} follows one: add a log_return group"
                ),
            ));
        }
        Ok(Self {
            model,
            yields,
            index,
        })
    }

    /// Where the model holds what a fund follows. `curve` is today's.
    pub fn series(&self, curve: &ResolvedCurve) -> FollowedSeries {
        FollowedSeries {
            yields: self
                .yields
                .iter()
                .map(|point| (point.series, point.tenor, point.last))
                .collect(),
            // The job's check has refused a model with no index.
            index: self.index.map_or(0, |index| index.series),
            short_growth: 1.0 + curve.annual_rate(1.0 / 12.0),
        }
    }

    pub fn outer_model(&self, curve: &ResolvedCurve) -> OuterModel {
        OuterModel::Garch(Box::new(self.model.clone()), self.series(curve))
    }

    pub fn last_curve(&self) -> Curve {
        // A yield of tenor 0 is read as the shortest that a curve may have.
        Curve::Zero(ZeroCurve {
            tenors: self
                .yields
                .iter()
                .map(|point| point.tenor.max(f64::MIN_POSITIVE))
                .collect(),
            rates: self.yields.iter().map(|point| point.last).collect(),
            compounding: Compounding::Annual,
        })
    }

    /// Compares the two at the model's tenors and in the `years` of the book's flows.
    pub fn warn_of_gap(
        &self,
        curve: &ResolvedCurve,
        years: impl Iterator<Item = usize>,
        warnings: &mut Warnings,
    ) {
        let (tenors, lasts): (Vec<f64>, Vec<f64>) = self
            .yields
            .iter()
            .map(|point| (point.tenor, point.last))
            .unzip();
        let compared = tenors.iter().copied().chain(years.map(|year| year as f64));
        let gaps = compared.map(|tenor| {
            let last = interpolate(&tenors, &lasts, tenor);
            (tenor, last, curve.annual_rate(tenor.max(1e-6)) - last)
        });
        let widest = gaps
            .filter(|(.., gap)| gap.abs() > LARGEST_GAP)
            .max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()));
        if let Some((tenor, last, gap)) = widest {
            let advice = match tenors.last().filter(|longest| tenor > **longest) {
                Some(longest) => format!(
                    "The paths' yields are flat past {longest} years and have none of the curve's extrapolation: use a hull_white curve, which the paths move as a whole."
                ),
                None => {
                    "Use a hull_white curve, leave curve out, or use a model that ends on the valuation date.".to_owned()
                }
            };
            let (last, today) = (100.0 * last, 100.0 * (last + gap));
            warnings.add(
                "start_curve_differs",
                format!("At the tenor {tenor}, the curve is {today:.2}% but the GARCH paths start from {last:.2}%, and that gap counts as risk. {advice}"),
            );
        }
    }
}

fn choose_yields(model: &OrthogonalGarch, name: &mut Option<String>) -> Checked<Vec<Yield>> {
    let is_wanted = |group: &GarchGroup| {
        name.as_ref()
            .map_or(group.tenors().is_some(), |name| *name == group.name)
    };
    let place = model.groups.iter().position(is_wanted);
    let Some((place, tenors)) =
        place.and_then(|place| Some((place, model.groups[place].tenors()?)))
    else {
        let known = model.groups.iter().filter(|group| group.tenors().is_some());
        return unless_named(
            "yields",
            name,
            "groups of yields",
            known.map(|group| group.name.clone()),
        )
        .map(|()| Vec::new());
    };
    let group = &model.groups[place];
    let first: usize = model.groups[..place]
        .iter()
        .map(|group| group.series.len())
        .sum();
    let points = (first..).zip(tenors).zip(&group.series);
    let mut yields: Vec<Yield> = points
        .map(|((series, tenor), stated)| Yield {
            series,
            tenor,
            last: stated.last,
        })
        .collect();
    yields.sort_by(|a, b| a.tenor.total_cmp(&b.tenor));
    if let Some(pair) = yields
        .windows(2)
        .find(|pair| pair[0].tenor == pair[1].tenor)
    {
        let detail = format!(
            "the group {:?} has two series of the tenor {}, so it is not one curve",
            group.name, pair[0].tenor
        );
        return Err(Faults::at("yields", detail));
    }
    *name = Some(group.name.clone());
    Ok(yields)
}

fn choose_index(model: &OrthogonalGarch, name: &mut Option<String>) -> Checked<Option<Index>> {
    let named = model.series().zip(model.series_names()).enumerate();
    let indices: Vec<(String, Index)> = named
        .filter(|(_, ((group, _), _))| group.transform == SeriesTransform::LogReturn)
        .map(|(series, ((_, stated), name))| {
            (
                name,
                Index {
                    series,
                    last: stated.last,
                },
            )
        })
        .collect();
    match indices
        .iter()
        .find(|(known, _)| name.as_ref().is_none_or(|name| name == known))
    {
        Some((known, index)) => {
            *name = Some(known.clone());
            Ok(Some(*index))
        }
        None => unless_named(
            "index",
            name,
            "log_return series",
            indices.into_iter().map(|(known, _)| known),
        )
        .map(|()| None),
    }
}

/// Nothing was found, which is a fault if a name was given.
fn unless_named(
    field: &str,
    name: &Option<String>,
    what: &str,
    known: impl Iterator<Item = String>,
) -> Checked<()> {
    let Some(name) = name else { return Ok(()) };
    let known: Vec<String> = known.take(20).collect();
    Err(Faults::at(
        field,
        format!("{field} is {name:?}, but the GARCH model's {what} are {known:?}"),
    ))
}

fn fell_too_far() -> Faults {
    Faults::at(
        "real_world",
        "a simulated yield fell to -100% or below: give the group of yields a floor",
    )
}

/// The market of [`LANES`] paths of a GARCH world.
pub struct GarchMarket<'a> {
    world: &'a GarchWorld,
    stepper: GarchStepper,
    paths: GarchPaths,
    pub stream: LaneStream,
    /// For unit-linked policies: what they follow, their dividend yield, and the months since today.
    pub months: Option<(FollowedSeries, f64, OuterPaths)>,
}

impl<'a> GarchMarket<'a> {
    pub fn new(world: &'a GarchWorld, stream: LaneStream) -> Checked<Self> {
        let stepper = GarchStepper::new(&world.model)?;
        Ok(Self {
            world,
            paths: stepper.start(),
            stepper,
            stream,
            months: None,
        })
    }

    pub fn restart(&mut self) {
        self.paths = self.stepper.start();
    }

    pub fn advance(&mut self) -> Checked<()> {
        match &mut self.months {
            Some((series, dividend_yield, months)) => months.advance(
                series,
                &self.stepper,
                (&mut self.paths, &mut self.stream),
                *dividend_yield,
            ),
            None => self.stepper.advance_year(&mut self.paths, &mut self.stream),
        }
        let mut levels = self
            .world
            .yields
            .iter()
            .flat_map(|point| self.paths.level(point.series));
        if levels.any(|rate| *rate <= -1.0) {
            return Err(fell_too_far());
        }
        Ok(())
    }

    /// The index over its level today.
    pub fn index(&self) -> Lanes {
        self.world.index.map_or([1.0; LANES], |index| {
            self.paths
                .level(index.series)
                .map(|level| level / index.last)
        })
    }

    /// Annual zero yields: linear between the model's tenors, and flat outside them.
    pub fn yields(&self, years: f64) -> Lanes {
        self.interpolate(years, |point| *self.paths.level(point.series))
    }

    /// One plus the annual zero yields of a curve on which that is `today`, moved as the paths' own yields have moved.
    pub fn moved_growths(&self, years: f64, today: f64) -> Checked<Lanes> {
        let changes = self.interpolate(years, |point| {
            self.paths
                .level(point.series)
                .map(|level| level - point.last)
        });
        let growths = changes.map(|change| today + change);
        match growths.iter().all(|growth| *growth > 0.0) {
            true => Ok(growths),
            false => Err(fell_too_far()),
        }
    }

    fn interpolate(&self, years: f64, values: impl Fn(Yield) -> Lanes) -> Lanes {
        let points = &self.world.yields;
        let after = points.partition_point(|point| point.tenor <= years);
        let (low, high) = (
            points[after.saturating_sub(1)],
            points[after.min(points.len() - 1)],
        );
        let share = if high.tenor > low.tenor {
            (years - low.tenor) / (high.tenor - low.tenor)
        } else {
            0.0
        };
        let (low, high) = (values(low), values(high));
        lanes(|lane| low[lane] + share * (high[lane] - low[lane]))
    }
}
