//! The headers of tables by age.

use crate::dataset::{DatasetKind, Sex};
use crate::ingest::cells::{
    SEX_JOINERS, compact, is_blend, matches_any, sex_word, spellings, without_both_letters,
    without_copy_number, words,
};

pub const AGE: &str = "age ages x agex exactage ageinyears ageyear* ageduration issueage ageatissue selectage entryage \
    attainedage agegroup ageinterval agelastbirthday agenearestbirthday alter alterx vollendetesalter* genauesalter* \
    issage attage ageattained ageatentry ageatselection eintrittsalter agelast ageatdeath ageexact ageexactx exactagex lebensalter altersjahr* alterinjahren edad edades edadsimple edadexacta \
    eta etax idade idades idadeexata* idadesexatas* leeftijd alder wiek ika edat agerevolu ageatteint \
    年齡 年龄 年齢 年齡x 年龄x 年齢x 年齡別 單一年齡 歲 연령 연령별 나이 각세별";
pub const ATTAINED_AGE: &str = "attainedage attage ageattained ultimateage ultage";
pub const ISSUE_AGE: &str =
    "issueage ageatissue selectage entryage issage ageatentry ageatselection eintrittsalter";
pub const YEAR: &str = "year years yr calendaryear period periode time timeperiod refdate yearage jahr kalenderjahr berichtsjahr annee annees \
    ano anio anno jaar periodo 年 年份 年度 年別 西元年 年次 연도 년도";
pub const SEX: &str = "sex gender geschlecht sexe sexo sesso geslacht genero kon køn kjønn sukupuoli płeć 性別 性别 성별";
pub const DURATION: &str = "duration dur policyyear policyduration selectduration";
/// The headers of a column that says what each row's value is.
pub const INDICATOR: &str = "indic indicde indicat* indikator* indicador* measure statistic statistics element \
    function functions lifetablefunction* funcion funciones funzione funzioni* kennzahl tabellinnehall statistikkvariabel";
pub const UNIT: &str =
    "unit units uom unitofmeasure unitmeasure einheit unite unidad unita unidade";
pub const COUNTRY: &str =
    "geo country countrycode cntry popname population refarea land pays pais paese";
pub const COHORT: &str = "cohort* birthyear yearofbirth birthcohort yob generation geburtsjahr* jahrgang kohorte \
    anneedenaissance cohorte anodenacimiento 出生年*";

/// Words that qualify a header without changing what it holds.
const QUALIFIERS: &str = "per je pro pour por in 1 000 100 1000 10000 100000 thousand mil mille promille percent pct decimal decimals";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    Deaths,
    Exposure,
    CentralRate,
    Probability,
    Survivors,
    /// The probability of surviving the year.
    Survival,
    Improvement,
}

impl Measure {
    pub const ALL: [Self; 7] = [
        Self::Deaths,
        Self::Exposure,
        Self::CentralRate,
        Self::Probability,
        Self::Survivors,
        Self::Survival,
        Self::Improvement,
    ];

    pub fn of(kind: DatasetKind) -> &'static [Self] {
        match kind {
            DatasetKind::ImprovementScale => &Self::ALL[6..],
            _ => &Self::ALL[..6],
        }
    }

    pub fn name(self) -> &'static str {
        ["deaths", "exposure", "mx", "qx", "lx", "px", "rate"][self as usize]
    }

    pub fn is_count(self) -> bool {
        matches!(self, Self::Deaths | Self::Exposure)
    }

    pub fn is_rate(self) -> bool {
        !self.is_count() && self != Self::Survivors
    }

    fn spellings(self) -> &'static str {
        match self {
            Self::Deaths => {
                "deaths death actualdeaths observeddeaths numberofdeaths deathcount deathcounts dxt todesfalle sterbefalle gestorbene tote \
                deces nombrededeces defunciones muertes fallecidos decessi morti obitos mortes overledenen 死亡數 死亡数 死亡人數 死亡人数 사망자수 사망자"
            }
            Self::Exposure => {
                "exposure exposures exposuretorisk exposedtorisk etr centralexposure centralexposedtorisk personyears ext population pop \
                midyearpopulation exposition expositions expositionaurisque bestand bevolkerung risikobestand exposicion \
                expuestos poblacion esposti espostialrischio popolazione expostos exposicao populacao personenjahre personnesannees 曝險數 暴露人数 风险暴露数 暴露數 暴露数 曝露數 暴露人數 年中人口 年中人口數 人口數 人口数 人口 인구"
            }
            Self::CentralRate => {
                "mx m mxt nmx 1mx centraldeathrate* centralrate* centralmortalityrate deathrate deathrates agespecificdeathrate* \
                sterberate sterbeziffer tauxdemortalite tasademortalidad tassodimortalita taxademortalidade taxacentral* 中央死亡率"
            }
            Self::Probability => {
                "qx q qy qxn probdeath qxt nqx 1qx 1000qx deathprobabilit* probabilityofdying* probabilityofdeath* \
                mortalityprobabilit* sterbewahrscheinlichkeit* quotient quotientdemortalite* probabilitededeces* \
                probabilidaddemuerte* probabilidaddemorir* riesgodemuerte \
                probabilitadimorte* probabilidadedemorte* probabilidadesdemorte* sterftekans* dodsrisk* dodssannsynlighet* 死亡機率* 死亡概率* 死亡確率 사망확률*"
            }
            Self::Survivors => {
                "lx ly survivors numbersurviving* numberoflives* uberlebende* ueberlebende* survivants* \
                supervivientes sopravviventi* sobreviventes* numberofsurvivors* numberleftalive* 生存數 生存数 生存人數 尚存人数 생존자*"
            }
            Self::Survival => {
                "px py npx 1px probsurv survivalprobabilit* probabilityofsurviv* uberlebenswahrscheinlichkeit* \
                probabilitedesurvie* probabilidaddesupervivencia* probabilitadisopravvivenza* \
                probabilidadedesobrevivencia* 生存機率* 生存概率* 生存率"
            }
            Self::Improvement => {
                "improvement* mortalityimprovement* annualimprovement* scale 改善率"
            }
        }
    }
}

/// What one header cell says of the values under it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Measure(Measure),
    /// Values of no stated quantity: the cell has only a sex, units, or a word such as `value`.
    Values,
    /// A life table's other functions, which must not be taken for rates.
    OtherFunction,
    Unknown,
}

pub fn is_headed(header: &str, names: &str) -> bool {
    spellings(header).any(|text| matches_any(&compact(text), names))
}

pub fn is_key_header(text: &str) -> bool {
    [AGE, YEAR, SEX].iter().any(|names| is_headed(text, names))
}

pub fn is_sex_header(text: &str) -> bool {
    is_headed(text, SEX)
}

pub fn is_header(text: &str) -> bool {
    is_key_header(text) || matches!(meaning(text).0, Meaning::Measure(_))
}

/// The calendar year within a longer header, such as `qx 2020`.
pub fn year_in(header: &str) -> Option<i32> {
    let words = words(header);
    let mut years = words.iter().filter_map(|word| year_word(word));
    years.next().filter(|_| years.next().is_none())
}

fn year_word(word: &str) -> Option<i32> {
    word.parse()
        .ok()
        .filter(|year| (1600..=2300).contains(year))
}

/// With a Chinese or Japanese sex set apart, and the last letter of `qx_m` or `qx_f` written out.
fn header_words(text: &str) -> Vec<String> {
    let spaced = ["男性", "女性", "男子", "女子"]
        .iter()
        .fold(text.to_owned(), |text, sex| {
            text.replace(sex, &format!(" {sex} "))
        });
    // A program writes `qx.1` for a second `qx`.
    let is_copy = spaced
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .ends_with('.');
    let mut words = words(if is_copy {
        without_copy_number(&spaced)
    } else {
        &spaced
    });
    if let [_, .., last] = &mut words[..] {
        match last.as_str() {
            "m" => "male".clone_into(last),
            "f" | "w" => "female".clone_into(last),
            _ => {}
        }
    }
    words
}

fn meaning_of(text: &str) -> Meaning {
    const OTHER_FUNCTIONS: &str = "ex dx dxn ndx lxn nlx tx ax nx cx mux mu μx µx forceofmortality* lifeexpectancy* \
        lifexp lebenserwartung* esperancedevie* esperanzadevida* speranzadivita* expectativadevida* decessidx \
        annivissuti* probabilitaprospettiv* expectationoflife* pylived totpylived personyearslived* numberoflifeyears* numberdying* marginoferror* \
        standarderror* se lower* upper* lapse* withdrawal* surrender*";
    const VALUES: &str = "value values obsvalue rate rates number mortality mortalityrate* valor valore valeur wert ziffer anzahl 死亡率";
    let mut words = header_words(text);
    let has_sex = words.iter().any(|word| sex_word(word).is_some());
    words.retain(|word| {
        sex_word(word).is_none()
            && !(has_sex && matches_any(word, SEX_JOINERS))
            && !matches_any(word, QUALIFIERS)
            && year_word(word).is_none()
    });
    let own = words.concat();
    let measure = |text: &str| {
        Measure::ALL
            .into_iter()
            .find(|measure| matches_any(text, measure.spellings()))
    };
    // `Mortality rate qx`: the symbol says which rate.
    let after_values = || {
        let (symbol, before) = words.split_last()?;
        measure(symbol).filter(|measure| measure.is_rate() && matches_any(&before.concat(), VALUES))
    };
    match after_values().or_else(|| measure(&own)) {
        Some(measure) => Meaning::Measure(measure),
        None if matches_any(&own, OTHER_FUNCTIONS) => Meaning::OtherFunction,
        None if own.is_empty() || matches_any(&own, VALUES) => Meaning::Values,
        None => Meaning::Unknown,
    }
}

/// The header whole, without its brackets, or by what they hold: whichever says the most.
pub fn meaning(header: &str) -> (Meaning, Option<Sex>) {
    if let Some(sex) = sex_word(header) {
        return (Meaning::Values, Some(sex));
    }
    if header
        .replace(' ', "")
        .replace(['−', '–'], "-")
        .starts_with("1-q")
    {
        let sex = header
            .split_once('q')
            .and_then(|(_, rest)| meaning(&format!("q{rest}")).1);
        return (Meaning::Measure(Measure::Survival), sex);
    }
    if let Some(rest) = without_both_letters(header) {
        return (meaning_of(&rest), Some(Sex::Total));
    }
    let sexes: Vec<Sex> = header_words(header)
        .iter()
        .filter_map(|word| sex_word(word))
        .collect();
    let sex = match [Sex::Male, Sex::Female].map(|sex| sexes.contains(&sex)) {
        _ if is_blend(header) => None,
        [true, true] => Some(Sex::Total),
        [true, _] => Some(Sex::Male),
        [_, true] => Some(Sex::Female),
        _ => sexes.first().copied(),
    };
    let bracketed = header
        .split_once(['(', '[', '（'])
        .map(|(_, inside)| meaning_of(inside));
    let meanings = spellings(header)
        .map(meaning_of)
        .chain(bracketed.filter(|meaning| *meaning != Meaning::Values));
    let found = meanings.min_by_key(|meaning| match meaning {
        Meaning::Measure(_) => 0,
        Meaning::OtherFunction => 1,
        Meaning::Values => 2,
        Meaning::Unknown => 3,
    });
    (found.unwrap_or(Meaning::Unknown), sex)
}

pub fn roles(kind: DatasetKind) -> Vec<String> {
    let keys = ["age", "sex", "year", "measure"]
        .into_iter()
        .chain((kind == DatasetKind::LifeTable).then_some("duration"));
    let values = ["", "male.", "female.", "total."]
        .into_iter()
        .flat_map(|sex| {
            Measure::of(kind)
                .iter()
                .map(move |measure| format!("{sex}{}", measure.name()))
        });
    keys.map(str::to_owned).chain(values).collect()
}
