//! What was taken for granted about some holdings. Each warning says how many they are, and what they are worth.

use crate::assets::Concerned;
use crate::diagnostics::Warnings;

macro_rules! guesses {
    ($($field:ident: $code:literal, $message:literal;)*) => {
        #[derive(Default)]
        pub struct Guesses {
            $(pub $field: Concerned,)*
        }

        impl Guesses {
            pub fn warn(&self, warnings: &mut Warnings) {
                $(self.$field.warn(warnings, $code, |holdings| format!($message, holdings));)*
            }
        }
    };
}

guesses! {
    left_out: "holdings_left_out", "The options leave out {}.";
    no_sum: "totals_disagree", "Some rows were left out as totals or notes, but are no sum of the rows beside them. Check \
        that no holding is missing: these would be {}.";
    floating_legs: "floating_legs", "A swap is read from its fixed leg alone, so floating legs were left out: {}. A swap \
        that pays the fixed rate must have a negative nominal.";
    class: "class_assumed", "No column gives the class of {}. One with a maturity was read as a bond, and one in the \
        real estate sector as property. Set the option column.asset or default.asset.";
    nearest_class: "nearest_class", "Funds, loans, money market and structured paper have no class of their own, so the \
        nearest was given to {}. A fund is not looked through. The option code.asset.TEXT or code.cic.TEXT sets another.";
    sector: "sector_assumed", "The sector is blank or not known for {}, so it was taken to be corporate. Set the option \
        column.sector, code.sector.TEXT or default.sector.";
    rating: "rating_assumed", "There is no rating for {}. Such a holding counts as unrated. Set the option column.rating or \
        default.rating.";
    issuer: "issuer_assumed", "There is no issuer for {}. Each such bond counts as an issuer of its own, which hides \
        concentration. Set the option column.issuer.";
    equity_type: "equity_type_assumed", "Shares with no type were read as listed: {}. Set the option column.equity_type or \
        default.equity_type.";
    currency: "currency_assumed", "The reporting currency was taken to be that of {}, which leaves out any currency risk. Set \
        the options currency and column.currency, or default.foreign=false.";
    converted: "nominal_converted", "The nominal was converted to the reporting currency for {}, at the rate that the \
        market value shows against the local value or the price.";
    unconverted: "nominal_not_converted", "The nominal of {} in foreign currencies was read as it stands, since the list \
        shows no rate of exchange. If it is not in the reporting currency, their spreads are wrong: convert it, or name \
        their values in their own currencies with the option column.local_value.";
    accrued: "accrued_interest", "Market values were taken to include the accrued interest that the list gives apart: {} \
        in interest. If they do not, name its column with the option column.accrued_interest to have it added.";
    coupon: "coupon_assumed", "There is no coupon for {}. Such a bond counts as a zero bond. Set the option column.coupon or \
        default.coupon.";
    floating: "floating_coupons", "The coupon floats for {}, but was read as fixed until maturity, which overstates the \
        interest risk.";
    perpetual: "perpetual_bonds", "Perpetual bonds were taken to be repaid in a hundred years: {}.";
}
