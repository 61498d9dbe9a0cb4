//! The words and codes that say what kind of asset a holding is.

use crate::dataset::{AssetClass, EquityType, Sector};
use crate::ingest::cells::{compact, is_total, matches_any, words};

/// What one cell says about a holding.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Class {
    /// `None` for a row that is to be left out.
    pub asset: Option<AssetClass>,
    pub sector: Option<Sector>,
    pub equity_type: Option<EquityType>,
    /// The cell names something else, to which this class is only the nearest.
    pub is_nearest: bool,
    /// A swap that pays the fixed rate.
    pub pays_fixed: bool,
}

impl Class {
    pub fn of(asset: AssetClass) -> Self {
        Self {
            asset: Some(asset),
            ..Self::default()
        }
    }

    fn bond(sector: Option<Sector>) -> Self {
        Self {
            sector,
            ..Self::of(AssetClass::Bond)
        }
    }

    fn unlisted() -> Self {
        Self {
            equity_type: Some(EquityType::Other),
            ..Self::of(AssetClass::Equity)
        }
    }

    fn nearest(self, is_nearest: bool) -> Self {
        Self { is_nearest, ..self }
    }
}

// A spelling with `+` before it may stand anywhere in the text, as in a phrase, a compound word or Chinese.
const OTHER_DERIVATIVES: &str = "future* forward* option* swaption* warrant* cds fx +creditdefault +currencyswap \
    +crosscurrency +inflationswap +returnswap +equityswap +wahrungsswap +devisen +期货 +期貨";
const SWAPS: &str = "swap swaps irs +zinsswap +互换 +利率交換";
const BONDS: &str = "bond bonds note notes bill bills gilt* debt debenture* frn +fixedincome +fixedinterest \
    +commercialpaper +anleihe +pfandbrief +schuldverschreibung +schuldschein +festverzinslich renten rente obligat* \
    obligac* obbligaz* obrigac* emprunt* bono bonos letras deuda +rentafija +rendafixa +redditofisso +titolidistato \
    +titulospublicos +债 +債";
const LOANS: &str = "loan loans mortgage* abs mbs cmbs rmbs clo securitis* securitiz* +backed convertible* structured +wandel +darlehen \
    hypothek* pret prets prestamo* mutui emprestimo* +贷款 +貸款";
const SHARES: &str = "equity equities share shares stock stocks reit reits adr +aktie action actions accion acciones \
    azion* acao acoes +rentavariable +rendavariavel +股";
const UNLISTED: &str =
    "unlisted unquoted private hedge alternative* +nichtnotiert +noncote +nocotizad +nonquotat";
const PARTICIPATIONS: &str = "participation* +beteiligung participac* partecipaz*";
const PROPERTY: &str = "property properties building* land +realestate +immobil immeuble* +grundstuck inmueble* \
    inmobiliari* imovel imoveis imobiliari* +不动产 +不動產 +房地产 +房地產";
const CASH: &str = "cash deposit* overdraft +bankaccount +bankbalance +currentaccount kasse barmittel bargeld +guthaben \
    +festgeld +tagesgeld liquid* tresorerie especes depot* efectivo tesoreria caja cassa contanti caixa disponibili* \
    +现金 +現金 +存款";
const MONEY_MARKET: &str = "+moneymarket +geldmarkt monetaire* monetari* +货币市场 +貨幣市場";
const FUNDS: &str = "fund funds etf etfs ucits opcvm sicav +fonds fondo* fondi fundo* +基金";

const COVERED: &str = "covered +pfandbrief gedeckt* foncier* securisee* +cedulas garantit* +hipotecari +担保债 +擔保債";
const NEAR_GOVERNMENT: &str = "agency agencies related quasi guaranteed owned municipal* muni non";
const GOVERNMENT: &str = "government* govt gov govies sovereign* treasury treasuries gilt* supranational* bund \
    staat* bundes* etat detat souverain* oat estado soberan* gobierno tesoro tesouro stato governativ* governo \
    +deudapublica +titulospublicos +dividapublica +国债 +國債 +公債 +政府";
const CORPORATE: &str = "corporate* corp credit unternehmen* industri* entreprise* dentreprise* privee* corporativ* empresa* \
    societari* financ* finanz* bank* banque* banca* insurance versicherung* assurance* utilit* versorg* energ* electric* \
    consumer* communication* telecom* technolog* +informationtech health* materials transport* brokerage reits +realestate \
    +capitalgoods +basicindustry +naturalgas +公司 +企业 +企業 +金融";

struct Phrase {
    words: Vec<String>,
    whole: String,
}

impl Phrase {
    fn new(text: &str) -> Self {
        let words = words(text);
        let whole = words.concat();
        Self { words, whole }
    }

    fn has(&self, spellings: &str) -> bool {
        let is_there = |spelling: &str| match spelling.strip_prefix('+') {
            Some(part) => self.whole.contains(part),
            None => self.words.iter().any(|word| matches_any(word, spelling)),
        };
        spellings.split_ascii_whitespace().any(is_there)
    }

    fn sector(&self) -> Option<Sector> {
        match () {
            _ if self.has(NEAR_GOVERNMENT) => None,
            _ if self.has(COVERED) => Some(Sector::Covered),
            _ if self.has(GOVERNMENT) => Some(Sector::Government),
            _ => self.has(CORPORATE).then_some(Sector::Corporate),
        }
    }
}

/// A bond's sector. An industry is `corporate`.
pub fn sector(text: &str) -> Option<Sector> {
    Phrase::new(text).sector()
}

/// Words for a class, which may give a bond's sector too: `Government bonds`, `Pfandbriefe`.
pub fn asset_class(text: &str) -> Option<Class> {
    let phrase = Phrase::new(text);
    let is_fund = phrase.has(FUNDS);
    let class = match () {
        _ if is_total(text) || phrase.has("total") || phrase.has(OTHER_DERIVATIVES) => return None,
        _ if phrase.has(SWAPS) => Class {
            pays_fixed: phrase.has("payer +payfix"),
            ..Class::of(AssetClass::Swap)
        },
        _ if phrase.has(MONEY_MARKET) => Class::of(AssetClass::Cash).nearest(true),
        // A fund of bonds has no coupon or maturity of its own.
        _ if is_fund && (phrase.has(BONDS) || phrase.has(LOANS) || phrase.has("renten*")) => {
            return None;
        }
        _ if phrase.has(LOANS) && !phrase.has(COVERED) => Class::bond(None).nearest(true),
        _ if phrase.has(BONDS) => Class::bond(phrase.sector()),
        _ if phrase.has(UNLISTED) && (is_fund || phrase.has(SHARES)) => {
            return Some(Class::unlisted());
        }
        _ if phrase.has("strategi*") && (phrase.has(SHARES) || phrase.has(PARTICIPATIONS)) => {
            Class {
                equity_type: Some(EquityType::Strategic),
                ..Class::of(AssetClass::Equity)
            }
        }
        _ if phrase.has(SHARES) => Class::of(AssetClass::Equity),
        _ if phrase.has(PARTICIPATIONS) => Class::unlisted().nearest(true),
        _ if phrase.has(PROPERTY) => Class::of(AssetClass::Property),
        _ if phrase.has(CASH) => Class::of(AssetClass::Cash),
        _ if is_fund => return None,
        _ => match phrase.sector() {
            Some(Sector::Corporate) if !phrase.has("corporate* corp credit") => return None,
            sector => Class::bond(Some(sector?)),
        },
    };
    Some(class.nearest(class.is_nearest || is_fund))
}

/// A Complementary Identification Code of Solvency II: a country, a category and a subcategory, as in `DE11`.
pub fn class_of_cic(code: &str) -> Option<Class> {
    let code = code.to_ascii_uppercase();
    let &[b'A'..=b'Z', _, category, subcategory] = code.as_bytes() else {
        return None;
    };
    let corporate = Class::bond(Some(Sector::Corporate));
    Some(match (category, subcategory) {
        (b'1', _) => Class::bond(Some(Sector::Government)),
        (b'2', b'6' | b'7') => Class::bond(Some(Sector::Covered)),
        (b'2', _) => corporate,
        // These two countries stand for "not listed" and "not traded on an exchange".
        (b'3', _) if matches!(&code[..2], "XL" | "XT") => Class::unlisted(),
        (b'3', _) => Class::of(AssetClass::Equity),
        // A fund that is not looked through counts as type 2 equity, by article 168.
        (b'4', _) => Class::unlisted().nearest(true),
        (b'5' | b'6' | b'8', _) => corporate.nearest(true),
        (b'7', _) => Class::of(AssetClass::Cash),
        (b'9', _) => Class::of(AssetClass::Property),
        (b'D', b'1') => Class::of(AssetClass::Swap),
        _ => return None,
    })
}

pub fn equity_type(text: &str) -> Option<EquityType> {
    let spellings = [
        "listed quoted type1 1",
        "other unlisted unquoted private type2 2",
        "strategic",
    ];
    let mut types = EquityType::ALL.into_iter().zip(spellings);
    let found = types.find(|(_, list)| matches_any(&compact(text), list));
    found.map(|(choice, _)| choice)
}

/// The three letters of a currency, from its code or from a sign or a word that only one currency has.
pub fn currency(text: &str) -> Option<[u8; 3]> {
    let compacted = compact(text);
    let code = match (text.trim(), compacted.as_str()) {
        ("€", _) | (_, "euro" | "euros" | "欧元" | "歐元") => "eur",
        ("£", _) | (_, "sterling" | "gbx") => "gbp",
        ("US$", _) | (_, "usdollar" | "美元") => "usd",
        (_, "rmb" | "人民币" | "人民幣") => "cny",
        (_, "ntd" | "新台幣" | "新臺幣") => "twd",
        (_, code) => code,
    };
    let letters: [u8; 3] = code.as_bytes().try_into().ok()?;
    letters
        .iter()
        .all(u8::is_ascii_alphabetic)
        .then_some(letters)
}

/// Whether a coupon's type says that it follows a market rate.
pub fn is_floating(text: &str) -> bool {
    Phrase::new(text).has("float* frn variab* flottant* flotante* +浮动 +浮動")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_is_known_by_its_words_in_each_language() {
        use AssetClass::{Bond, Cash, Equity, Property, Swap};
        use Sector::{Corporate, Covered, Government};
        for (texts, asset, sector) in [
            (
                "Government securities,Obligations d'État,Titoli di Stato,Deuda pública,Títulos públicos",
                Bond,
                Some(Government),
            ),
            (
                "Covered bonds,Hypothekenpfandbriefe,Obligations foncières,Obbligazioni garantite",
                Bond,
                Some(Covered),
            ),
            (
                "Corporate,Unternehmensanleihen,Real estate bonds,Bonos corporativos,公司債",
                Bond,
                Some(Corporate),
            ),
            (
                "Debt securities,Fixed Income,Renta fija,Government related bonds",
                Bond,
                None,
            ),
            (
                "Equity securities,Treasury shares,Immobilienaktien,Actions,Renta variable,Ações",
                Equity,
                None,
            ),
            (
                "Real Estate,Immobilien,Immobilier,Inmuebles,Imóveis",
                Property,
                None,
            ),
            (
                "Cash and equivalents,Liquidités,Festgeld,Efectivo,Liquidità",
                Cash,
                None,
            ),
            ("Interest rate swap,Zinsswaps", Swap, None),
        ] {
            for text in texts.split(',') {
                let class = Class {
                    sector,
                    ..Class::of(asset)
                };
                assert_eq!(asset_class(text), Some(class), "{text}");
            }
        }
        for text in [
            "Illiquid assets",
            "Bond fund",
            "Currency swap",
            "Equity futures",
            "Total bonds",
            "Other",
        ] {
            assert_eq!(asset_class(text), None, "{text}");
        }
    }
}
