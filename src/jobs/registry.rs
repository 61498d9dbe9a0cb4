//! Every kind of job. Routes, OpenAPI, exports, sharding and the registry-wide tests follow from this list.

use crate::frame::{AnyKind, entry};

#[rustfmt::skip]
pub static KINDS: &[&dyn AnyKind] = &[
    entry::<super::valuation::Valuation>(),
    entry::<super::stress_test::StressTest>(),
    entry::<super::market_calibration::MarketCalibration>(),
    entry::<super::scenarios::Scenarios>(),
    entry::<super::immunization::Immunization>(),
    entry::<super::mortality_fit::MortalityFit>(),
    entry::<super::mortality_backtest::MortalityBacktest>(),
    entry::<super::economic_capital::EconomicCapital>(),
    entry::<super::reserve_risk::ReserveRisk>(),
    entry::<super::natural_hedge::NaturalHedge>(),
    entry::<super::annuity_option::AnnuityOption>(),
    entry::<super::forward_mortality_fit::ForwardMortalityFit>(),
    entry::<super::participating_policy::ParticipatingPolicy>(),
    entry::<super::settlement_returns::SettlementReturns>(),
    entry::<super::settlement_pricing::SettlementPricing>(),
    entry::<super::annuity_ruin::AnnuityRuin>(),
    entry::<super::comparison::Comparison>(),
];
