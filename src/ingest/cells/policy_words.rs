//! A policy's terms in words.

use super::words::look_up;
use crate::dataset::{Product, Timing};

pub fn product(text: &str) -> Option<Product> {
    let products = [
        (
            Product::Term,
            "term termlife terminsurance termassurance termlifeinsurance levelterm leveltermassurance levelterminsurance \
            ta lta trm tl temporanea temporaneacasomorte temporario \
            risiko risikoleben risikolebensversicherung temporaire temporairedeces temporal 定期 定期壽險 定期寿险",
        ),
        (
            Product::WholeLife,
            "wholelife wholeoflife whole whl wlife wholeoflifeassurance vitaintera vidainteira wl wol wholelifeinsurance wholelifeassurance lebenslang vieentiere \
            vidaentera 終身壽險 终身寿险",
        ),
        (
            Product::Endowment,
            "endowment endw endow endt end endowmentinsurance endowmentassurance gemischt kapitallebensversicherung mixte \
            mixto mista misto 生死合險 養老保險 两全保险",
        ),
        (
            Product::PureEndowment,
            "pureendowment pureendw pureendow pe capitaledifferito erlebensfall erlebensfallversicherung capitaldiffere dotalpuro 生存保險 生存保险",
        ),
        (
            Product::Annuity,
            "annuity ann annuities lifeannuity immediateannuity deferredannuity deferredpension spia payoutannuity pensionannuity \
            pensioninpayment annuityinpayment jointlifeannuity rendita renda pension rente leibrente renteviagere renta \
            rentavitalicia 年金 年金保險 年金保险",
        ),
        (
            Product::InterestSensitiveAnnuity,
            "interestsensitiveannuity interestsensitive 利率變動型年金",
        ),
        (
            Product::EquityIndexedAnnuity,
            "equityindexedannuity equityindexed indexedannuity eia",
        ),
        (
            Product::UnitLinked,
            "unitlinked unitlinkedsavings unitlinkedendowment ulip variableannuity segregatedfund investmentlinked \
            fondsgebunden fondsgebundenelebensversicherung fondspolice unitedecompte unitesdecompte 投資型保險 投连险",
        ),
    ];
    look_up(text, &products)
}

pub fn timing(text: &str) -> Option<Timing> {
    let advance = "advance inadvance adv due vorschussig vorschuessig";
    look_up(
        text,
        &[
            (Timing::Advance, advance),
            (
                Timing::Arrears,
                "arrears inarrears arr arrear nachschussig nachschuessig",
            ),
        ],
    )
}

/// Whether a policy has a feature, such as a ratchet.
pub fn yes_or_no(text: &str) -> Option<bool> {
    match text.parse::<f64>() {
        Ok(number) => (number == 0.0 || number == 1.0).then_some(number == 1.0),
        Err(_) => look_up(
            text,
            &[
                (true, "true yes y t wahr ja vrai oui si sim 是"),
                (false, "false no n f none falsch nein faux non nao 否"),
            ],
        ),
    }
}

/// Payments a year.
pub fn frequency(text: &str) -> Option<u32> {
    let frequencies = [
        (
            1,
            "annual annually yearly year a y jahrlich jaehrlich annuel annuelle anual 年 年繳 年缴",
        ),
        (
            2,
            "semiannual semiannually semi h hy halfyearly halfyear halbjahrlich semestriel semestrielle semestral 半年 半年繳",
        ),
        (
            4,
            "quarterly quarter q vierteljahrlich trimestriel trimestrielle trimestral 季 季繳 季缴",
        ),
        (
            12,
            "monthly month mthly m monatlich mensuel mensuelle mensual 月 月繳 月缴",
        ),
    ];
    look_up(text, &frequencies)
}
