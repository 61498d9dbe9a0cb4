//! The fields of lists of holdings, and the headers that funds and custodians give them.

use super::lives::STATUS;
use super::{Field, Holds, field};

pub const MARKET_VALUE: Field = field(
    "market_value",
    Holds::Money,
    "mv mktvalue mktval marketval fairvalue marketvaluation dirtyvalue dirtymarketvalue marketvaluedirty \
    marketvaluebase* basemarketvalue marketvalueinbase* marketvaluereporting* marketvalueportfolio* marketvaluefund* \
    marketvalueincl* totalmarketvalue solvencyiivalue totalsolvencyiiamount marktwert zeitwert kurswert verkehrswert \
    valeurdemarche valeurboursiere justevaleur valorisation valordemercado valormercado valorrazonable valorjusto \
    valoredimercato valoremercato controvalore 市值 市场价值 市場價值 公允价值 公允價值",
)
.or("marketvalue* marktwert* kurswert* zeitwert* valeurdemarche* valeurboursiere* valordemercado* valoredimercato* \
    controvalore* value valuation currentvalue wert valeur valor valore");

pub const NOMINAL: Field = field(
    "nominal",
    Holds::Money,
    "par parvalue paramount face facevalue faceamount currentface nominalvalue nominalamount principal principalamount \
    nominale nominalwert nennwert nennbetrag valeurnominale montantnominal valornominal nocional valorenominale \
    nozionale 面值 面额 面額 票面金额 票面金額",
)
.or("nominalin* nominalwertin* nennwertin* nominalen* notional notionalamount quantity qty sharespar parshares sharesorprincipalamount stucknominal nominalstuck bestand \
    quantite cantidad quantita quantidade 数量 數量");

/// It holds dates or years: the reader looks at the cells.
pub const MATURITY: Field = field(
    "maturity",
    Holds::Years,
    "maturitydate matdate finalmaturity* redemptiondate falligkeit* faelligkeit* endfalligkeit endfaelligkeit echeance \
    datedecheance dateecheance maturite vencimiento fechadevencimiento fechavencimiento scadenza datascadenza \
    datadiscadenza vencimento datadevencimento 到期日 到期日期",
)
.or("yearstomaturity timetomaturity termtomaturity remainingterm remainingmaturity residualmaturity restlaufzeit \
    dureeresiduelle vidaresidual vitaresidua 剩余期限 剩餘期限");

pub const HOLDING_FIELDS: &[Field] = &[
    field("id", Holds::Text, "isin isincode codeisin codigoisin codiceisin").or(
        "cusip sedol wkn identifier securityid instrumentid assetid holdingid positionid 证券代码 證券代碼 债券代码",
    ),
    field(
        "name",
        Holds::Text,
        "securityname instrumentname holdingname bezeichnung wertpapierbezeichnung nom libelle nombre denominacion nome \
        denominazione 名称 名稱 证券名称 證券名稱",
    )
    .or("security description securitydescription holding wertpapier descripcion descrizione descricao"),
    field(
        "asset",
        Holds::Text,
        "assetclass assettype assetcategory anlageklasse assetklasse anlageart classedactif* typedactif* clasedeactivo* \
        tipodeactivo* classediattivita classediattivo classedeativo* tipodeativo* 资产类别 資產類別 资产类型 資產類型",
    )
    .or("class type category securitytype instrumenttype instrument investmenttype art typ gattung kategorie wertpapierart \
        classe categorie clase tipo categoria tipologia 类别 類別 类型 類型"),
    field("cic", Holds::Text, "ciccode"),
    MARKET_VALUE,
    field(
        "local_value",
        Holds::Money,
        "marketvaluelocal* localmarketvalue marketvalueinlocal* mvlocal localmv valuelocal* marketvaluequotation* \
        marketvalueoriginal* marktwertlokal* marktwertinfremdwahrung kurswertinfremdwahrung",
    ),
    field(
        "accrued_interest",
        Holds::Money,
        "accrued accruedincome stuckzinsen stueckzinsen couponcouru interetscourus cuponcorrido rateo jurosacumulados 应计利息 應計利息",
    ),
    NOMINAL,
    field(
        "coupon",
        Holds::Rate,
        "couponrate cpn cpnrate kupon kuponsatz nominalzins tauxducoupon tauxcoupon tauxfacial cupon cedola cupom cupao \
        票面利率 票息",
    )
    .or("couponin kuponin couponen zinssatzin rate fixedrate interestrate zins zinssatz taux tasa tasso taxa 利率"),
    field("coupon_type", Holds::Text, "ratetype interestratetype kuponart zinsart typedetaux"),
    field(
        "frequency",
        Holds::Text,
        "couponfrequency cpnfreq freq paymentfrequency couponsperyear kuponfrequenz zahlweise frequence periodicite \
        frecuencia frequenza frequencia 付息频率 付息頻率",
    ),
    MATURITY,
    field(
        "price",
        Holds::Number,
        "cleanprice marketprice kursin kurs cours prix precio prezzo corso preco 价格 價格 净价 淨價",
    ),
    field("spread", Holds::Rate, "zspread creditspread"),
    field(
        "sector",
        Holds::Text,
        "issuertype issuersector bondtype sektor secteur settore setor 板块 板塊",
    )
    .or("industry branche 行业 行業 產業"),
    field(
        "rating",
        Holds::Text,
        "creditrating compositerating ratingcomposite creditquality creditqualitystep cqs bonitat bonitaet notation \
        calificacion* classificacao notacao 评级 評級 信用评级 信用評級 信用評等",
    )
    .or("sp sprating ratingsp moodys moodysrating moodyrating ratingmoodys fitch fitchrating ratingfitch externalrating \
        issuerating quality"),
    field(
        "issuer",
        Holds::Text,
        "issuername emittent aussteller schuldner emetteur emisor emittente emissor emitente 发行人 發行人 发行机构 發行機構",
    )
    .or("counterparty obligor kontrahent contrepartie"),
    field("foreign", Holds::Text, "isforeign"),
    field(
        "currency",
        Holds::Text,
        "marketcurrency localcurrency localccy quotationcurrency securitycurrency instrumentcurrency issuecurrency",
    )
    .or("ccy curr currencycode wahrung waehrung whg devise moneda divisa valuta moeda 币种 幣別 幣種 货币 貨幣"),
    field(
        "reporting_currency",
        Holds::Text,
        "basecurrency baseccy portfoliocurrency fundcurrency fondswahrung",
    ),
    field("valuation_date", Holds::Date, "asof asofdate stichtag bewertungsstichtag"),
    field("equity_type", Holds::Text, ""),
    STATUS,
];

/// The roles of the columns of FinDatEx's Tripartite Template, by their numbers.
pub const TRIPARTITE_COLUMNS: [(u32, &str); 16] = [
    (4, "reporting_currency"),
    (6, "valuation_date"),
    (12, "cic"),
    (14, "id"),
    (17, "name"),
    (19, "nominal"),
    (21, "currency"),
    (22, "local_value"),
    (24, "market_value"),
    (32, "coupon_type"),
    (33, "coupon"),
    (38, "frequency"),
    (39, "maturity"),
    (46, "issuer"),
    (59, "rating"),
    (TRIPARTITE_PORTFOLIO, "portfolio"),
];

/// The column that says which fund or share class a row belongs to.
pub const TRIPARTITE_PORTFOLIO: u32 = 1;

/// The number that starts a header such as `24_Market_valuation`. That of `17b_Asset_liability` is not 17.
pub fn tripartite_number(header: &str) -> Option<u32> {
    let (number, name) = header.split_once(['_', ' ', '-', '.'])?;
    let is_name = name.chars().filter(|letter| letter.is_alphabetic()).count() > 1;
    number.parse().ok().filter(|_| is_name)
}
