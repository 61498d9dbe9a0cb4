//! The headers of files of cash flows.

use crate::ingest::cells::{compact, matches_any, spellings, words};

pub const ROLES: [&str; 8] = [
    "line", "time", "year", "month", "date", "amount", "sign", "scale",
];
/// The roles that say when a flow falls.
pub const TIMES: [&str; 4] = ["time", "year", "month", "date"];

const HEADERS: [(&str, &str); 7] = [
    (
        "line",
        "line lineofbusiness lob businessline product segment portfolio sparte ramo branche",
    ),
    ("time", "time timeyears timeinyears"),
    (
        "year",
        "year years yr projectionyear projyear calendaryear jahr annee ano anno 年 年度",
    ),
    (
        "month",
        "month months mth projectionmonth projmonth timemonths timeinmonths tmonths monat mois mes mese 月",
    ),
    (
        "date",
        "date paymentdate cashflowdate duedate periodend monthend yearend datum fecha data 日期",
    ),
    (
        "amount",
        "amount cashflow cashflows flow cf value payment betrag montant importe importo valor 金額 金额",
    ),
    ("sign", "sign direction inout"),
];

pub fn role_of(header: &str) -> Option<&'static str> {
    spellings(header).find_map(|text| {
        let text = compact(text);
        HEADERS
            .iter()
            .find(|(_, names)| matches_any(&text, names))
            .map(|(role, _)| *role)
    })
}

/// Steps that may be years or months.
pub fn is_step_header(header: &str) -> bool {
    matches_any(
        &compact(header),
        "t period step timestep projectionperiod term",
    )
}

pub fn is_time_header(header: &str) -> bool {
    role_of(header).is_some_and(|role| TIMES.contains(&role)) || is_step_header(header)
}

/// What the name of a line says of its numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sense {
    Outgo,
    Income,
    /// Income less outgo, or the other way round.
    Net,
    /// A stock, a count or a rate.
    NoFlow,
}

pub fn sense_of(name: &str) -> Option<Sense> {
    let senses = [
        (
            Sense::NoFlow,
            "reserve* bel provision* pv npv present discount* df factor* cumul* balance policies pols count lives inforce \
            age rate rates index scenario* simulation* sim quarter period step t id",
        ),
        (Sense::Outgo, "outgo* outflow* liability liabilities"),
        (Sense::Income, "inflow*"),
        (Sense::Net, "net profit surplus saldo"),
        (
            Sense::Outgo,
            "claim* benefit* expense* commission* surrender* maturities leistung* kosten prestation* siniestro*",
        ),
        (
            Sense::Income,
            "premium* prem prems income receipt* contribution* recoveries fees beitrag* pramie* prime primes prima primas premi 保費 保费",
        ),
    ];
    let words = words(name);
    let has = |list: &str| words.iter().any(|word| matches_any(word, list));
    // Lines of business are named after their premiums and benefits too.
    if has("single regular protection") {
        return None;
    }
    senses
        .iter()
        .find(|(_, list)| has(list))
        .map(|(sense, _)| *sense)
}
