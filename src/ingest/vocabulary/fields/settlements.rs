//! The fields of life settlement tapes.

use super::lives::{AGE, BASIS, DURATION, ID, PREMIUM, SEX, STATUS};
use super::{Field, Holds, field};

pub const SETTLEMENT_FIELDS: &[Field] = &[
    ID,
    AGE,
    SEX,
    BASIS,
    field(
        "cost",
        Holds::Money,
        "price purchaseprice acquisitioncost pricepaid kaufpreis",
    ),
    field(
        "death_benefit",
        Holds::Money,
        "faceamount facevalue face netdeathbenefit ndb benefit sumassured suminsured",
    ),
    field(
        "life_expectancy_months",
        Holds::Number,
        "le lemonths lifeexpectancy lifeexpectancyinmonths",
    )
    .or("leyears lifeexpectancyyears"),
    field(
        "multiplier",
        Holds::Rate,
        "mortalitymultiplier mortalityrating",
    ),
    PREMIUM,
    field(
        "premium_growth",
        Holds::Rate,
        "premiumgrowthrate premiumescalation",
    ),
    field("premiums", Holds::Text, "monthlypremiums premiumschedule"),
    DURATION,
    field(
        "funding_date",
        Holds::Date,
        "purchasedate dateofpurchase acquisitiondate",
    ),
    field("policy_year", Holds::Years, "policyage"),
    field("rating", Holds::Number, "insurerrating carrierrating"),
    STATUS,
];
