//! Schedules weighted by their lives' survival: expected flows, present values and durations.

use super::flows::certain_item;
use super::linear::Per;
use super::schedule::{Due, Item, Leg, Stream};
use super::status::{Sensitive, failure_rate};
use super::survival::VECTOR;
use super::values::Measures;
use super::{
    Discounts, ExpectedFlows, Group, Holding, Linear, Point, PointCurves, PricedBook, Schedule,
    SurvivalCurves, TimeGrid, Values,
};
use crate::diagnostics::{Checked, Interrupt};
use crate::math::simd::vectorised;
use crate::math::slices::{add_products, add_scaled, inner_product};

pub struct Projection<'a> {
    priced: &'a PricedBook<'a>,
    discounts: &'a Discounts,
    curves: SurvivalCurves<'a>,
    /// The time of each date, in years.
    times: Vec<f64>,
    measure: Measure,
    /// One point's weights on one leg, for a holding of 1.
    own: Weights,
    /// One group's weights, by leg and [`Per`].
    sums: Vec<[Weights; 4]>,
}

/// What a leg's amounts are multiplied by. It is linear in the holdings, so a group's is the sum of its points'.
#[derive(Default)]
struct Weights {
    status: Sensitive,
    /// Where risk premiums are paid: the status's falls, times its chance of failing in each period.
    insured_falls: [Vec<f64>; 2],
}

impl<'a> Projection<'a> {
    pub fn new(priced: &'a PricedBook<'a>, discounts: &'a Discounts) -> Self {
        let times: Vec<f64> = (0..priced.grid.dates() + VECTOR)
            .map(|date| priced.grid.time(date))
            .collect();
        let by_time = |prices: &[f64]| -> Vec<f64> {
            prices
                .iter()
                .zip(&times)
                .map(|(price, time)| price * time)
                .collect()
        };
        let once = by_time(&discounts.factors);
        Self {
            priced,
            discounts,
            curves: SurvivalCurves::new(priced.lives, priced.grid),
            measure: Measure {
                prices: [discounts.factors.clone(), once.clone(), by_time(&once)],
                expected: Vec::new(),
                falls: Vec::new(),
            },
            times,
            own: Weights::default(),
            sums: Vec::new(),
        }
    }

    /// The values of each line, certain flows included. Adds the policies' expected flows to `flows`.
    pub fn by_line(
        &mut self,
        flows: &mut ExpectedFlows,
        interrupt: &Interrupt,
    ) -> Checked<Vec<Values<f64>>> {
        let (priced, book) = (self.priced, self.priced.book);
        let mut lines = vec![Values::default(); book.lines().len()];
        for group in priced.groups() {
            interrupt.check()?;
            lines[group.line] += self.of_group(group, &priced.schedule(group), flows);
        }
        for (flow, price) in book.flows().iter().zip(&self.discounts.certain) {
            let (value, time) = (flow.amount.abs() * price, flow.time);
            let measures = [value, value * time, value * time * time, 0.0, 0.0];
            lines[flow.line].add(certain_item(flow.amount), 1.0, measures);
        }
        Ok(lines)
    }

    /// The values of each row's policies. A row costs more here than it adds to [`Self::by_line`].
    pub fn by_row(&mut self, interrupt: &Interrupt) -> Checked<Vec<Values<f64>>> {
        let priced = self.priced;
        let mut rows = vec![Values::default(); priced.book.len()];
        for group in priced.groups() {
            interrupt.check()?;
            let schedule = priced.schedule(group);
            for point in priced.points(group) {
                let values = self.of_point(point, &schedule);
                priced.for_each_row(point, |row, holding| rows[row] = values.of(holding));
            }
        }
        Ok(rows)
    }

    /// The values of all of a group's policies, whose expected flows are added to `flows`.
    pub fn of_group(
        &mut self,
        group: &Group,
        schedule: &Schedule,
        flows: &mut ExpectedFlows,
    ) -> Values<f64> {
        let (legs, mut values) = (&schedule.legs, Values::default());
        self.sums
            .resize_with(legs.len().max(self.sums.len()), Default::default);
        self.sums.iter_mut().flatten().for_each(Weights::clear);
        let in_use =
            |leg: &Leg| Per::ALL.map(|per| leg.streams.iter().any(|stream| stream.per == per));
        let in_use: Vec<_> = legs.iter().map(in_use).collect();
        let mut total = Holding::default();
        vectorised(
            #[inline(always)]
            || {
                for point in self.priced.points(group) {
                    total += point.holding;
                    if legs.is_empty() {
                        continue;
                    }
                    let curves = self.curves.of(point);
                    for ((leg, sums), in_use) in legs.iter().zip(&mut self.sums).zip(&in_use) {
                        for ((per, sum), is_in_use) in Per::ALL.into_iter().zip(sums).zip(in_use) {
                            let amount = per.of(point.holding);
                            if !is_in_use || amount == 0.0 {
                                continue;
                            }
                            leg.status.add_sensitive(
                                &leg.periods,
                                &curves,
                                &self.times,
                                amount,
                                &mut sum.status,
                            );
                            if per == Per::Ceded && leg.has_risk_premiums() {
                                self.own.set(leg, &curves, &self.times);
                                sum.add_insured(amount, &self.own);
                            }
                        }
                    }
                }
                for (leg, sums) in legs.iter().zip(&self.sums) {
                    for stream in &leg.streams {
                        values.add(
                            stream.item,
                            1.0,
                            self.measure.of(stream, leg, &sums[stream.per as usize]),
                        );
                        let (date, expected) =
                            (stream.first + stream.due.lag(), &self.measure.expected);
                        add_scaled(&mut flows.item_mut(stream.item)[date..], 1.0, expected);
                        if stream.due.lag() == 0 {
                            add_scaled(
                                &mut flows.opening_net[date..],
                                stream.item.sign(),
                                expected,
                            );
                        }
                    }
                }
            },
        );
        if schedule.matures_today {
            values.benefits += total.benefit;
            flows.item_mut(Item::SurvivalBenefit)[0] += total.benefit;
        }
        values
    }

    fn of_point(&mut self, point: &Point, schedule: &Schedule) -> Values<Linear> {
        let mut values = Values::<Linear>::default();
        values.benefits.benefit = f64::from(schedule.matures_today);
        vectorised(
            #[inline(always)]
            || {
                let curves = self.curves.of(point);
                for leg in &schedule.legs {
                    self.own.set(leg, &curves, &self.times);
                    for stream in leg
                        .streams
                        .iter()
                        .filter(|stream| stream.item != Item::InForce)
                    {
                        values.add(
                            stream.item,
                            stream.per.unit(),
                            self.measure.of(stream, leg, &self.own),
                        );
                    }
                }
            },
        );
        values
    }
}

impl PricedBook<'_> {
    /// By line and year, the expected net outgo after today of all but the market-linked products. Each flow is moved
    /// to the whole years on either side, in shares that are linear in time, and keeps its value on `discounts`.
    pub fn net_flows_by_year(
        &self,
        discounts: &Discounts,
        interrupt: &Interrupt,
    ) -> Checked<Vec<Vec<f64>>> {
        let (mut projection, lines) = (Projection::new(self, discounts), self.book.lines().len());
        let mut flows = vec![ExpectedFlows::new(self.grid); lines];
        for group in self
            .groups()
            .iter()
            .filter(|group| !self.contract(group).product.is_market_linked())
        {
            interrupt.check()?;
            projection.of_group(group, &self.schedule(group), &mut flows[group.line]);
        }
        let mut by_year = vec![vec![0.0; self.grid.years + 1]; lines];
        let mut add = |line: usize, time: f64, amount: f64, price: f64| {
            for (year, share) in TimeGrid::whole_years(time).filter(|_| time > 0.0) {
                by_year[line][year] += amount * (share * price / discounts.at_year(year));
            }
        };
        for (line, flows) in flows.iter().enumerate() {
            for (date, price) in discounts.factors.iter().enumerate() {
                add(line, self.grid.time(date), flows.at(date).net(), *price);
            }
        }
        for (flow, price) in self.book.flows().iter().zip(&discounts.certain) {
            add(flow.line, flow.time, flow.amount, *price);
        }
        Ok(by_year)
    }
}

impl Weights {
    fn clear(&mut self) {
        self.status.resize(0);
        self.insured_falls.iter_mut().for_each(Vec::clear);
    }

    #[inline(always)]
    fn set(&mut self, leg: &Leg, curves: &PointCurves, times: &[f64]) {
        self.clear();
        leg.status
            .add_sensitive(&leg.periods, curves, times, 1.0, &mut self.status);
        if leg.has_risk_premiums() {
            for (insured, falls) in self.insured_falls.iter_mut().zip(&self.status.falls) {
                let falls = falls.iter().enumerate();
                insured.extend(
                    falls.map(|(date, fall)| fall * failure_rate(&self.status.chances, date)),
                );
            }
        }
    }

    #[inline(always)]
    fn add_insured(&mut self, amount: f64, other: &Self) {
        for (sums, falls) in self.insured_falls.iter_mut().zip(&other.insured_falls) {
            sums.resize(self.status.chances.len(), 0.0);
            add_scaled(sums, amount, falls);
        }
    }
}

/// Takes the [`Measures`] of one stream at a time.
struct Measure {
    /// Each date's discount factor, and that times the time and times its square.
    prices: [Vec<f64>; 3],
    /// The last stream's expected payments, by period from its first.
    expected: Vec<f64>,
    falls: Vec<f64>,
}

impl Measure {
    #[inline(always)]
    fn of(&mut self, stream: &Stream, leg: &Leg, weights: &Weights) -> Measures {
        let (offset, date) = (
            stream.first - leg.periods.start,
            stream.first + stream.due.lag(),
        );
        let mut measures = [0.0; 5];
        // On today's basis, a risk premium is in proportion to the deaths that are expected.
        let due = match stream.due {
            Due::RiskPremium => Due::Death,
            due => due,
        };
        weigh(
            &stream.amounts,
            due,
            &weights.status.chances,
            offset,
            &mut self.expected,
        );
        for power in 0..3 {
            measures[power] = inner_product(&self.expected, &self.prices[power][date..]);
        }
        for shift in (0..2).filter(|_| !stream.is_agreed) {
            let falls = match stream.due {
                Due::RiskPremium => &weights.insured_falls[shift],
                _ => &weights.status.falls[shift],
            };
            weigh(&stream.amounts, stream.due, falls, offset, &mut self.falls);
            measures[3 + shift] = inner_product(&self.falls, &self.prices[0][date..]);
        }
        measures
    }
}

/// Sets each amount times its weight. The first amount's period starts at `offset` in `weights`, which are by date.
#[inline(always)]
fn weigh(amounts: &[f64], due: Due, weights: &[f64], offset: usize, weighed: &mut Vec<f64>) {
    let opening = weights.get(offset..).unwrap_or_default();
    let closing = opening.get(1..).unwrap_or_default();
    weighed.clear();
    weighed.resize(amounts.len().min(closing.len()), 0.0);
    match due {
        Due::Opening | Due::RiskPremium => add_products(weighed, amounts, opening),
        Due::Closing => add_products(weighed, amounts, closing),
        Due::Death => {
            for ((product, amount), (before, after)) in weighed
                .iter_mut()
                .zip(amounts)
                .zip(opening.iter().zip(closing))
            {
                *product = amount * (before - after);
            }
        }
    }
}
