//! One holding, valued on a curve.

use serde::{Deserialize, Serialize};

use super::terms::{BondTerms, Flow, continuous_yield};
use crate::dataset::{AssetClass, EquityType, Rating, Sector, StatedHolding};
use crate::diagnostics::{Checked, Faults};
use crate::market::ResolvedCurve;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Holding {
    pub id: String,
    pub class: AssetClass,
    /// It is `Corporate` for anything but a bond.
    pub sector: Sector,
    pub rating: Rating,
    /// The issuer's place in [`Assets::issuers`](super::Assets::issuers). Where none is stated, the `id` names it.
    pub issuer: usize,
    pub has_stated_issuer: bool,
    pub foreign: bool,
    pub equity_type: EquityType,
    /// Today's value in the reporting currency, accrued interest included.
    pub market_value: f64,
    /// A bond's continuous spread over the curve. It is 0 for anything else.
    pub spread: f64,
    /// The fall in value for a unit rise in every continuous zero rate.
    pub interest_dollar_duration: f64,
    /// The terms of a bond or a swap. A bond that is worth nothing has a nominal of 0.
    pub terms: Option<BondTerms>,
}

impl Holding {
    /// Values a checked row. The caller names the holding in a fault.
    pub(super) fn new(
        stated: &StatedHolding,
        id: String,
        issuer: usize,
        curve: &ResolvedCurve,
    ) -> Checked<Self> {
        let class = stated.class().unwrap_or(AssetClass::Cash);
        let sector = stated.sector.filter(|_| class == AssetClass::Bond);
        let mut holding = Self {
            id,
            class,
            sector: sector.unwrap_or(Sector::Corporate),
            rating: stated.rating.unwrap_or_default(),
            issuer,
            has_stated_issuer: stated.issuer.is_some(),
            foreign: stated.foreign.unwrap_or(false),
            equity_type: stated.equity_type.unwrap_or(EquityType::Listed),
            market_value: stated.market_value.unwrap_or(0.0),
            spread: 0.0,
            interest_dollar_duration: 0.0,
            terms: None,
        };
        if class.has_flows() {
            holding.value_flows(stated, curve)?;
        }
        Ok(holding)
    }

    fn value_flows(&mut self, stated: &StatedHolding, curve: &ResolvedCurve) -> Checked<()> {
        let terms = BondTerms::of(stated);
        self.terms = Some(terms);
        let on_curve = terms.flows().map(|flow| {
            let amount = flow.amount * curve.checked_discount_factor(flow.time)?;
            Ok(Flow { amount, ..flow })
        });
        let on_curve = on_curve.collect::<Checked<Vec<_>>>()?;
        let of_price = |price| terms.value_at_price(price);
        let quoted = stated.market_value.or(stated.price.map(of_price));
        match (self.class, quoted) {
            (AssetClass::Swap, _) => {}
            (_, None) => self.spread = stated.spread.unwrap_or(0.0),
            (_, Some(0.0)) => {
                self.terms = Some(BondTerms {
                    nominal: 0.0,
                    ..terms
                });
                return Ok(());
            }
            (_, Some(value)) => {
                let spread = continuous_yield(&on_curve, value).ok_or_else(|| {
                    Faults::new(format!(
                        "no spread gives a nominal of {} the value {value}: check both",
                        terms.nominal
                    ))
                })?;
                (self.market_value, self.spread) = (value, spread.rate);
                self.interest_dollar_duration = value * spread.duration;
                return Ok(());
            }
        }
        self.market_value = self.cash();
        for flow in on_curve {
            let value = flow.amount * libm::exp(-self.spread * flow.time);
            self.market_value += value;
            self.interest_dollar_duration += flow.time * value;
        }
        Ok(())
    }

    /// The payments of a bond, or of a swap's fixed leg with its nominal, in the order of their times.
    pub fn flows(&self) -> impl Iterator<Item = Flow> + Clone + use<> {
        self.terms.into_iter().flat_map(BondTerms::flows)
    }

    /// Each payment's value today, at the holding's spread over `curve`.
    pub fn present_values(&self, curve: &ResolvedCurve) -> impl Iterator<Item = Flow> {
        self.flows().map(move |Flow { time, amount }| Flow {
            time,
            amount: amount * curve.discount_factor(time) * libm::exp(-self.spread * time),
        })
    }

    /// The part that is worth its face whatever rates do: cash itself, and a swap's floating leg.
    pub fn cash(&self) -> f64 {
        match (self.class, self.terms) {
            (AssetClass::Cash, _) => self.market_value,
            (AssetClass::Swap, Some(terms)) => -terms.nominal,
            _ => 0.0,
        }
    }

    /// Whether it is a bond outside `government`, whose spread can widen and whose issuer can fail.
    pub fn has_credit_risk(&self) -> bool {
        self.class == AssetClass::Bond && self.sector != Sector::Government
    }

    /// The value if 1 due at each time had that `price`, and a bond's spread were higher by `added_spread`.
    pub fn value_on(&self, price: impl Fn(f64) -> f64, added_spread: f64) -> f64 {
        let spread = match self.class {
            AssetClass::Bond => self.spread + added_spread,
            AssetClass::Swap => 0.0,
            _ => return self.market_value,
        };
        self.flows().fold(self.cash(), |value, flow| {
            value + flow.amount * price(flow.time) * libm::exp(-spread * flow.time)
        })
    }

    /// A bond's modified duration at its own annual yield. A bond that is worth nothing has none.
    pub fn modified_duration(&self) -> Option<f64> {
        if self.class != AssetClass::Bond || self.market_value <= 0.0 {
            return None;
        }
        let own = continuous_yield(&self.flows().collect::<Vec<_>>(), self.market_value)?;
        Some(own.duration * libm::exp(-own.rate)).filter(|duration| duration.is_finite())
    }
}
