//! Follows a timetable along sixteen paths, a month at a time.

use fearless_simd::Simd;

use super::Timetable;
use super::flows::{FlowSums, Payments};
use super::timetable::{Month, event};
use crate::math::simd::{Kernel, LANES, Lanes, run_kernel};
use crate::math::vector::Vector;

/// One month of [`LANES`] paths. It is aligned so that no load straddles two cache lines.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct PathMonth {
    /// The growth of shares over that of a one-month bond.
    pub excess_growth: Lanes,
    /// The product of the one-month bonds' prices, from today to the month's end.
    pub deflator: Lanes,
}

/// [`LANES`] paths from the valuation date.
#[derive(Clone, Debug, Default)]
pub struct FundPaths {
    pub months: Vec<PathMonth>,
    /// Where the first months are discounted on another curve than the path's own: for each of them, that curve's discount
    /// over the month, over the path's.
    pub rediscounts: Vec<Lanes>,
}

/// The present values of one row on each path.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// All that is paid beyond the account.
    pub guarantee_cost: Lanes,
    /// The premium charges, the fees, and what lapsing policies leave behind.
    pub charges: Lanes,
    /// The expenses, with commission.
    pub expenses: Lanes,
    pub premiums: Lanes,
    /// The accounts that are still in force where the paths end.
    pub account: Lanes,
    /// The sum of the two guarantees that are still in force where the paths end.
    pub guarantees: Lanes,
}

impl Outcome {
    /// The reserve beyond the units.
    #[inline]
    pub fn net(&self, lane: usize) -> f64 {
        self.guarantee_cost[lane] + self.expenses[lane] - self.charges[lane]
    }
}

impl Timetable {
    /// Runs until the policy or the paths end.
    pub fn follow(&self, paths: &FundPaths) -> Outcome {
        run_kernel(Walk::<false> {
            timetable: self,
            paths,
            weights: &[1.0; LANES],
            sums: &mut FlowSums::default(),
        })
    }

    /// A path's deflator of a date, on the curve of this row's basis. Moving the curve changes nothing else in a path.
    #[inline(always)]
    fn deflator<S: Simd>(&self, simd: S, deflator: &Lanes, date: usize) -> Vector<S> {
        match self.price_ratios.get(date) {
            Some(ratio) => Vector::load(simd, deflator) * *ratio,
            None => Vector::load(simd, deflator),
        }
    }

    /// Adds the flows of each path, times its weight, to `sums`.
    pub fn record(&self, paths: &FundPaths, weights: &Lanes, sums: &mut FlowSums) {
        sums.begin(self, weights.iter().sum());
        run_kernel(Walk::<true> {
            timetable: self,
            paths,
            weights,
            sums,
        });
    }
}

struct Walk<'a, const RECORDS: bool> {
    timetable: &'a Timetable,
    paths: &'a FundPaths,
    weights: &'a Lanes,
    sums: &'a mut FlowSums,
}

/// A row on its paths. The account and the sums are deflated, and the guarantees are not.
struct State<S: Simd> {
    simd: S,
    account: Vector<S>,
    death_guarantee: Vector<S>,
    maturity_guarantee: Vector<S>,
    /// The share that has not lapsed.
    staying: Vector<S>,
    cost: Vector<S>,
    charges: Vector<S>,
    expenses: Vector<S>,
    premiums: Vector<S>,
}

impl<const RECORDS: bool> Kernel for Walk<'_, RECORDS> {
    type Output = Outcome;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Outcome {
        let (row, paths) = (self.timetable, self.paths);
        let (start, zero) = (row.start.min(paths.months.len()), Vector::splat(simd, 0.0));
        let mut state = State {
            simd,
            account: Vector::splat(simd, row.account),
            death_guarantee: Vector::splat(simd, row.death_guarantee),
            maturity_guarantee: Vector::splat(simd, row.maturity_guarantee),
            staying: Vector::load(simd, self.weights),
            cost: Vector::splat(simd, row.cost_today()),
            charges: Vector::splat(simd, row.left_behind),
            expenses: zero,
            premiums: zero,
        };
        for ratio in paths.rediscounts.iter().take(start) {
            state.staying = state.staying * Vector::load(simd, ratio);
        }
        let mut opening = start
            .checked_sub(1)
            .map_or(&[1.0; LANES], |date| &paths.months[date].deflator);
        for (date, (month, path)) in (start..).zip(row.months.iter().zip(&paths.months[start..])) {
            let mut paid = Payments::none(simd);
            if RECORDS {
                paid.in_force = state.staying * month.alive;
                paid.account = paid.in_force * state.account;
                (state.cost, state.charges, state.expenses, state.premiums) =
                    (zero, zero, zero, zero);
            }
            if month.events & (event::PREMIUM | event::EXPENSES) != 0 {
                state.open(row, month, row.deflator(simd, opening, date));
            }
            paid.opening_expenses = state.expenses;
            if let Some(ratio) = paths.rediscounts.get(date) {
                state.staying = state.staying * Vector::load(simd, ratio);
            }
            let growth = Vector::load(simd, &path.excess_growth);
            state.close(
                row,
                month,
                growth,
                row.deflator(simd, &path.deflator, date + 1),
                &mut paid,
            );
            if RECORDS {
                (paid.cost, paid.charges, paid.expenses, paid.premiums) =
                    (state.cost, state.charges, state.expenses, state.premiums);
                self.sums
                    .add(simd, date, row.count, &paid, [opening, &path.deflator]);
            }
            opening = &path.deflator;
        }
        let last =
            (paths.months.len().checked_sub(row.start + 1)).and_then(|month| row.months.get(month));
        let surviving = last
            .filter(|month| month.events & event::MATURITY == 0)
            .map_or(0.0, |month| month.surviving);
        let in_force = state.staying * surviving;
        let guarantees =
            (state.death_guarantee + state.maturity_guarantee) * Vector::load(simd, opening);
        Outcome {
            guarantee_cost: state.cost.lanes(),
            charges: state.charges.lanes(),
            expenses: state.expenses.lanes(),
            premiums: state.premiums.lanes(),
            account: (in_force * state.account).lanes(),
            guarantees: (in_force * guarantees).lanes(),
        }
    }
}

impl<S: Simd> State<S> {
    /// A premium joins the account, and commission and expenses are paid.
    #[inline(always)]
    fn open(&mut self, row: &Timetable, month: &Month, deflator: Vector<S>) {
        let weight = self.staying * deflator;
        self.expenses += weight * month.opening_expenses;
        if month.events & event::PREMIUM != 0 {
            let premiums = weight * (month.alive * row.premium);
            self.premiums += premiums;
            self.charges += premiums * row.premium_charge;
            self.account += deflator * (row.premium * (1.0 - row.premium_charge));
        }
    }

    /// The rest of the month. Where nothing reads `paid`, the compiler leaves its sums out.
    #[inline(always)]
    fn close(
        &mut self,
        row: &Timetable,
        month: &Month,
        growth: Vector<S>,
        deflator: Vector<S>,
        paid: &mut Payments<S>,
    ) {
        let zero = Vector::splat(self.simd, 0.0);
        self.account = self.account * (growth * row.mix[0] + row.mix[1]);
        self.charges += self.staying * self.account * month.fee;

        let mut on_death = self.death_guarantee * deflator;
        let (dying, shortfall) = (
            self.staying * month.dying,
            (on_death - self.account).max(zero),
        );
        self.cost += dying * shortfall;
        paid.death_benefits = dying * (self.account + shortfall);
        if month.events & event::EXPENSES != 0 {
            self.expenses += self.staying * deflator * month.claim_expenses;
        }

        if month.events & event::WITHDRAWAL != 0 {
            let (survivors, due) = (self.staying * month.surviving, deflator * row.withdrawal);
            let drawn = due.min(self.account);
            self.cost += survivors * (due - drawn);
            paid.survival_benefits = survivors * due;
            self.account = self.account - drawn;
            self.death_guarantee = (self.death_guarantee - row.withdrawal).max(zero);
            on_death = self.death_guarantee * deflator;
            if row.maturity_guarantee > 0.0 {
                self.maturity_guarantee = (self.maturity_guarantee - row.withdrawal).max(zero);
            }
        }

        if month.events & event::LAPSES != 0 {
            // Nothing that happens to the two guarantees changes which is the larger.
            let is_larger = row.death_guarantee >= row.maturity_guarantee;
            let guarantee = if is_larger {
                on_death
            } else {
                self.maturity_guarantee * deflator
            };
            self.lapse(row, month, guarantee, paid);
        }
        if month.events & (event::MATURITY | event::ANNIVERSARY) == 0 {
            return;
        }
        if month.events & event::MATURITY != 0 {
            let survivors = self.staying * month.surviving;
            let shortfall = (self.maturity_guarantee * deflator - self.account).max(zero);
            self.cost += survivors * shortfall;
            paid.survival_benefits += survivors * (self.account + shortfall);
        } else {
            let least = if row.ratchet {
                self.account / deflator
            } else {
                zero
            };
            let (death, maturity) = (self.death_guarantee, self.maturity_guarantee);
            self.death_guarantee = death.if_positive((death * row.roll_up).max(least), zero);
            self.maturity_guarantee =
                maturity.if_positive((maturity * row.roll_up).max(least), zero);
        }
    }

    /// `guarantee` is the larger of the two, deflated.
    #[inline(always)]
    fn lapse(
        &mut self,
        row: &Timetable,
        month: &Month,
        guarantee: Vector<S>,
        paid: &mut Payments<S>,
    ) {
        let (simd, rule) = (self.simd, &month.staying);
        let mut share = Vector::splat(simd, rule.least);
        if month.events & event::REACTION != 0 {
            // An empty account makes the line infinite, and so takes its bound. With no guarantee left it makes it NaN, but
            // only withdrawals use a guarantee up, and then the lane is passed over below.
            let line = guarantee * rule.slope / self.account + rule.intercept;
            share = line.max(share).min(Vector::splat(simd, rule.most));
        }
        let mut staying = self.staying * share;
        if row.withdrawal > 0.0 {
            staying = self.account.if_positive(staying, self.staying);
        }
        let leaving = (self.staying - staying) * self.account;
        paid.surrenders = leaving * (month.surviving * (1.0 - month.penalty));
        if month.events & event::PENALTY != 0 {
            self.charges += leaving * (month.surviving * month.penalty);
        }
        self.staying = staying;
    }
}
