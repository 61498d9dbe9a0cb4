//! The countries of the Human Mortality Database and some others, by name and by code.

use crate::ingest::cells::words;

/// The usual name, then other names, then codes in capitals. A name comes before any that it contains.
const COUNTRIES: &str = "Australia,AUS;Austria,Österreich,AUT;Belarus,BLR;Belgium,Belgique,BEL;Brazil,Brasil,BRA;Bulgaria,BGR;\
Canada,CAN;Chile,CHL;Croatia,HRV;Czechia,Czech Republic,CZE;Denmark,Danmark,DNK;Estonia;Finland,FIN;France,FRA,FRATNP,FRACNP;\
East Germany,DEUTE;West Germany,DEUTW;Germany,Deutschland,DEU,DEUTNP;Greece,GRC;Hong Kong,HKG;Hungary,HUN;Iceland,ISL;India,IND;\
Northern Ireland,GBR_NIR;Ireland,IRL;Israel,ISR;Italy,Italia,ITA;Japan,JPN;Korea,KOR;Latvia,LVA;Lithuania,LTU;Luxembourg,LUX;\
Mexico,MEX;Netherlands,Nederland,NLD;New Zealand,NZL;Norway,Norge,NOR;Poland,Polska,POL;Portugal,PRT;Russia,Russian Federation,RUS;\
Slovakia,SVK;Slovenia,SVN;Spain,España,ESP;Sweden,Sverige,SWE;Switzerland,Schweiz,CHE;Taiwan,TWN;China,CHN;Ukraine,UKR;\
England and Wales,England Wales,GBRTENW,GBRCENW;Scotland,GBR_SCO;United Kingdom,U K,UK,GBR;United States,U S A,USA,US";

/// The first of the list that the text names. A code counts only in capitals.
pub fn country_in(text: &str) -> Option<&'static str> {
    let spaced = |words: Vec<String>| format!(" {} ", words.join(" "));
    let as_written = |text: &str| {
        spaced(
            text.split(|c: char| !c.is_alphanumeric())
                .map(str::to_owned)
                .collect(),
        )
    };
    let (folded, written) = (spaced(words(text)), as_written(text));
    let is_named = |name: &str| match name.contains(char::is_lowercase) {
        true => folded.contains(&spaced(words(name))),
        false => written.contains(&as_written(name)),
    };
    COUNTRIES
        .split(';')
        .find(|names| names.split(',').any(is_named))?
        .split(',')
        .next()
}
