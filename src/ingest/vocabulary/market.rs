//! The headers of market files.

use crate::ingest::cells::{compact, matches_any, spellings};

pub const ROLES: [&str; 5] = ["date", "series", "tenor", "tenor_months", "value"];

pub const SERIES: &str = "series seriesid seriesname name ticker symbol key serieskey";
pub const TENOR: &str = "tenor tenoryears tenormonths maturity maturityyears maturitymonths term laufzeit restlaufzeit \
    echeance maturite plazo prazo scadenza looptijd 期限";
pub const VALUE: &str = "value valuedecimal obsvalue yield rate wert valeur valor valore";
pub const ADJUSTED_CLOSE: &str = "adjclose adjustedclose adjustedclosingprice";
pub const CLOSE: &str = "close closelast closeprice closingprice last lastprice pxlast schluss schlusskurs zuletzt cloture \
    dernier cierre ultimo chiusura fechamento zamkniecie zamknięcie ostatnio 收盤價 收盘价 收盤 收盘 終値 종가";
/// What stands beside the close in a price history.
pub const OTHER_PRICES: &str =
    "open high low volume vol eroffnung otwarcie apertura abertura 開盤價 开盘价";
pub const UNITS: &str = "unit units unitmeasure unitofmeasure einheit unite unidad";
pub const DESCRIPTION: &str =
    "title titlecompl description seriesdescription label instrument indicator curve curvename";

fn is_among(text: &str, names: &str) -> bool {
    spellings(text).any(|text| matches_any(&compact(text), names))
}

pub fn is_date_header(text: &str) -> bool {
    is_among(
        text,
        "date dates datetime timestamp observationdate timeperiod asofdate tradedate newdate month datum fecha 日期 日付 基準日 날짜 일자",
    )
}

/// Headers that are taken for the dates' only where none of the plainer ones is there.
pub fn is_period_header(text: &str) -> bool {
    is_among(
        text,
        "data day time period periode periodo quarter yearmonth yyyymm refdate effectivedate year jahr annee ano anno 年 年度",
    )
}

/// Over a column of tenors. Years are tenors only where they are too small to be the calendar's.
pub fn is_tenor_header(text: &str) -> bool {
    let names = "tenor* maturit* termyears termmonths termtomaturity timetomaturity laufzeit* year years month months days jahr jahre";
    (is_among(text, TENOR) || is_among(text, names)) && !compact(text).ends_with("date")
}
