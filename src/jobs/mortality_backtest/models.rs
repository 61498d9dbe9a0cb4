//! The models on trial: a name alone, or an object with options.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use crate::diagnostics::{Check, Checked, Faults, nearest_name};
use crate::mortality::{Extent, JumpOff, ModelOptions, MortalityModel};

const NO_CHANGE: &str = "no_change";

/// A mortality model or `no_change`: its name alone, or an object.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[serde(untagged)]
pub enum BacktestModel {
    Bare(String),
    Entry(Box<BacktestModelEntry>),
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BacktestModelEntry {
    /// The model's name in the result. The default is the value of `model`.
    pub name: Option<String>,
    /// A mortality model, or `no_change`, which forecasts the last observed rates.
    pub model: String,
    /// The options of the model.
    #[serde(default)]
    pub options: ModelOptions,
}

// Written out because the derived form of an untagged enum hides which field is at fault.
impl<'de> Deserialize<'de> for BacktestModel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = BacktestModel;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("a model's name, or an object with model, name and options")
            }

            fn visit_str<E>(self, name: &str) -> Result<BacktestModel, E> {
                Ok(BacktestModel::Bare(name.to_owned()))
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<BacktestModel, A::Error> {
                Deserialize::deserialize(MapAccessDeserializer::new(map)).map(BacktestModel::Entry)
            }
        }

        deserializer.deserialize_any(Either)
    }
}

/// A model on trial, resolved.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Contender {
    pub name: String,
    /// The model, or `None` for `no_change`.
    pub model: Option<MortalityModel>,
    pub options: ModelOptions,
}

impl BacktestModel {
    pub fn resolve(&self) -> Checked<Contender> {
        let (name, model, options, field) = match self {
            Self::Bare(model) => (model, model, ModelOptions::default(), ""),
            Self::Entry(entry) => (
                entry.name.as_ref().unwrap_or(&entry.model),
                &entry.model,
                entry.options.clone(),
                "model",
            ),
        };
        let found = MortalityModel::ALL
            .into_iter()
            .find(|known| known.name() == model);
        if found.is_none() && model != NO_CHANGE {
            let known: Vec<&str> = [NO_CHANGE]
                .into_iter()
                .chain(MortalityModel::ALL.map(MortalityModel::name))
                .collect();
            let hint = nearest_name(model, known.clone())
                .map_or_else(String::new, |name| format!(": did you mean {name}?"));
            return Err(Faults::at(
                field,
                format!(
                    "model is {model:?}, but must be one of {}{hint}",
                    known.join(", ")
                ),
            ));
        }
        let mut check = Check::new();
        match found {
            Some(model) => drop(check.part("options", options.check(model))),
            None => check.require(
                options == ModelOptions::default(),
                "options",
                "no_change has no options",
            ),
        }
        check.finish()?;
        Ok(Contender {
            name: name.clone(),
            model: found,
            options,
        })
    }
}

impl Contender {
    pub fn stated(&self) -> BacktestModel {
        BacktestModel::Entry(Box::new(BacktestModelEntry {
            name: Some(self.name.clone()),
            model: self
                .model
                .map_or(NO_CHANGE, MortalityModel::name)
                .to_owned(),
            options: self.options.clone(),
        }))
    }

    /// Whether each fitted year is made from the observed one before it.
    pub fn needs_year_before(&self) -> bool {
        matches!(self.model, None | Some(MortalityModel::Lht))
    }

    pub fn starts_from_observed(&self) -> bool {
        self.needs_year_before() || self.options.jump_off == Some(JumpOff::Observed)
    }

    /// Whether it can be fitted to a population. Populations differ in their years, so an excluded one may lie outside.
    pub fn check(&self, extent: &Extent) -> Checked<()> {
        let Some(model) = self.model else {
            return Ok(());
        };
        ModelOptions {
            exclude_years: None,
            ..self.options.clone()
        }
        .check_for(model, extent)?;
        model.check(&self.options, extent)
    }
}
