//! Finds all the type faults of a value, where serde would stop at the first.
//!
//! A reader notes each fault and hands its type a stand-in, so that the reading goes on. Two things are only learnt
//! when the type gives up: that a field is required, and that it refuses a value. The reading then starts again.
//!
//! serde compiles a generic method once for each type that is read, so the work is in methods that are not generic.

use std::cell::RefCell;
use std::fmt;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Unexpected, Visitor};
use serde_json::Value;

use super::wording::{explain, unknown};
use crate::diagnostics::{Faults, pointer_segment};

/// More than the faults that a refusal lists.
const MOST_READINGS: usize = 50;
/// Text that serves as a name and as a date.
const STAND_IN_TEXT: &str = "2000-01-01";
const STAND_IN_SHAPES: usize = 4;

type Names = &'static [&'static str];

#[derive(Default)]
struct Survey {
    /// The faults of the reading in hand.
    faults: Faults,
    /// A struct, by its name and its fields, and one of those that it requires.
    required: Vec<((&'static str, Names), &'static str)>,
    /// The places of values that their types refused, with the reasons.
    refused: Vec<(String, String)>,
    /// The same for the keys of maps, which are then passed over.
    refused_keys: Vec<(String, String)>,
}

impl Survey {
    fn lessons(&self) -> usize {
        self.required.len() + self.refused.len() + self.refused_keys.len()
    }
}

fn reason(refusals: &[(String, String)], place: &str) -> Option<String> {
    let refusal = refusals.iter().find(|(path, _)| path == place);
    refusal.map(|(_, detail)| detail.clone())
}

pub fn faults<T: DeserializeOwned>(value: &Value) -> Faults {
    let survey = RefCell::new(Survey::default());
    for _ in 0..MOST_READINGS {
        let known = survey.borrow().lessons();
        survey.borrow_mut().faults = Faults::default();
        let top = Reader {
            value: Some(value),
            path: String::new(),
            field: "the value",
            survey: &survey,
        };
        let is_read = top.read(std::marker::PhantomData::<T>).is_ok();
        if is_read || survey.borrow().lessons() == known {
            break;
        }
    }
    survey.into_inner().faults
}

/// Why a reading ended early.
#[derive(Debug, thiserror::Error)]
enum Stop {
    #[error("{0} is required")]
    Missing(&'static str),
    #[error("{0}")]
    Refused(String),
    #[error("the fault is noted")]
    Noted,
}

impl de::Error for Stop {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::Refused(message.to_string())
    }

    fn missing_field(name: &'static str) -> Self {
        Self::Missing(name)
    }

    fn unknown_field(name: &str, known: Names) -> Self {
        Self::Refused(unknown(name, "field", known))
    }

    fn unknown_variant(name: &str, known: Names) -> Self {
        Self::Refused(unknown(name, "choice", known))
    }
}

#[derive(Clone)]
struct Reader<'a> {
    /// `None` gives a stand-in.
    value: Option<&'a Value>,
    /// A JSON pointer, less its first slash.
    path: String,
    /// The last key of the path.
    field: &'a str,
    survey: &'a RefCell<Survey>,
}

impl<'a> Reader<'a> {
    fn child(&self, segment: &str, field: &'a str, value: Option<&'a Value>) -> Self {
        let slash = if self.path.is_empty() { "" } else { "/" };
        Self {
            value,
            path: format!("{}{slash}{}", self.path, pointer_segment(segment)),
            field,
            survey: self.survey,
        }
    }

    fn note(&self, detail: impl Into<String>) {
        let fault = Faults::at(&self.path, detail);
        self.survey.borrow_mut().faults.add(fault);
    }

    fn note_mismatch(&self, found: &Value, wanted: &str) {
        let found = match found {
            Value::Null => Unexpected::Unit,
            Value::Bool(flag) => Unexpected::Bool(*flag),
            Value::Number(number) => match number.as_i64() {
                Some(whole) => Unexpected::Signed(whole),
                None => Unexpected::Float(number.as_f64().unwrap_or_default()),
            },
            Value::String(text) => Unexpected::Str(text),
            Value::Array(_) => Unexpected::Seq,
            Value::Object(_) => Unexpected::Map,
        };
        let message = format!("invalid type: {found}, expected {wanted}");
        self.note(explain(self.field, &message));
    }

    /// The value in the shape that `take` gives. One of another shape is noted.
    fn shaped<T>(&self, take: fn(&'a Value) -> Option<T>, wanted: &str) -> Option<T> {
        let value = self.value?;
        take(value).or_else(|| {
            self.note_mismatch(value, wanted);
            None
        })
    }

    fn single<T: DeserializeOwned + Default>(&self) -> T {
        match self.value.map(T::deserialize) {
            Some(Ok(value)) => value,
            Some(Err(error)) => {
                self.note(explain(self.field, &error.to_string()));
                T::default()
            }
            None => T::default(),
        }
    }

    /// How often the type has refused this value and its stand-ins.
    fn refusals(&self) -> usize {
        let refused = &self.survey.borrow().refused;
        refused
            .iter()
            .filter(|(path, _)| *path == self.path)
            .count()
    }

    /// Hands the value to its type, unless that has refused it before.
    fn read<'de, S: DeserializeSeed<'de>>(mut self, seed: S) -> Result<S::Value, Stop> {
        self.set_aside_if_refused();
        seed.deserialize(&self).map_err(|stop| self.learn(stop))
    }

    #[inline(never)]
    fn set_aside_if_refused(&mut self) {
        let refusal = reason(&self.survey.borrow().refused, &self.path);
        if let Some(detail) = refusal {
            self.note(detail);
            self.value = None;
        }
    }

    #[inline(never)]
    fn learn(self, stop: Stop) -> Stop {
        let has_shapes_left = (1..STAND_IN_SHAPES).contains(&self.refusals());
        if (self.value.is_some() || has_shapes_left) && !matches!(stop, Stop::Noted) {
            let detail = explain(self.field, &stop.to_string());
            self.survey.borrow_mut().refused.push((self.path, detail));
        }
        Stop::Noted
    }

    #[inline(never)]
    fn learn_key(&self, stop: Stop) -> Stop {
        let keys = &mut self.survey.borrow_mut().refused_keys;
        keys.push((self.path.clone(), stop.to_string()));
        Stop::Noted
    }

    fn items(&self, values: impl Iterator<Item = Option<&'a Value>>) -> Items<'a> {
        let item = |(index, value): (usize, _)| self.child(&index.to_string(), self.field, value);
        Items(values.enumerate().map(item).collect::<Vec<_>>().into_iter())
    }

    fn members(&self) -> Vec<Self> {
        let object = self.shaped(Value::as_object, "a map").into_iter().flatten();
        object
            .map(|(key, value)| self.child(key, key, Some(value)))
            .collect()
    }

    /// A struct's known members, with stand-ins for the required ones that it lacks.
    #[inline(never)]
    fn fields(&self, name: &'static str, fields: Names) -> Members<'a> {
        let mut members = self.members();
        members.retain(|member| {
            let is_known = fields.contains(&member.field);
            if !is_known {
                member.note(unknown(member.field, "field", fields));
            }
            is_known
        });
        let required = self.survey.borrow().required.clone();
        for (_, field) in required.iter().filter(|(of, _)| *of == (name, fields)) {
            if members.iter().all(|member| member.field != *field) {
                let stand_in = self.child(field, field, None);
                if self.value.is_some_and(Value::is_object) {
                    stand_in.note(Stop::Missing(field).to_string());
                }
                members.push(stand_in);
            }
        }
        Members(members.into_iter(), None)
    }

    #[inline(never)]
    fn learn_required(&self, name: &'static str, fields: Names, stop: Stop) -> Stop {
        let Stop::Missing(field) = stop else {
            return stop;
        };
        let required = &mut self.survey.borrow_mut().required;
        required.push(((name, fields), field));
        Stop::Noted
    }

    #[inline(never)]
    fn choice(&self, choices: Names) -> Choice<'_, 'a> {
        let wanted = format!("one of {}", choices.join(", "));
        let stated = match self.value {
            Some(Value::String(name)) => Some((name, None)),
            Some(Value::Object(object)) if object.len() == 1 => object
                .iter()
                .next()
                .map(|(name, settings)| (name, Some(settings))),
            Some(Value::Object(object)) => {
                let (field, keys) = (self.field, object.len());
                self.note(format!(
                    "{field} has {keys} keys, but must have a single key, {wanted}"
                ));
                None
            }
            Some(other) => {
                self.note_mismatch(other, &wanted);
                None
            }
            None => None,
        };
        let known = stated.filter(|(name, _)| choices.contains(&name.as_str()));
        if let (Some((name, _)), None) = (stated, known) {
            self.note(unknown(name, "choice", choices));
        }
        let first = choices.first().copied().unwrap_or_default();
        let (name, settings) = known.map_or((first, None), |(name, settings)| (name, settings));
        Choice {
            settings: self.child(name, name, settings),
            bare: (known.is_some() && settings.is_none()).then_some(self),
        }
    }
}

macro_rules! singles {
    ($($method:ident $visit:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
            visitor.$visit(self.single())
        }
    )*};
}

impl<'de> de::Deserializer<'de> for &Reader<'_> {
    type Error = Stop;

    singles! {
        deserialize_bool visit_bool, deserialize_f32 visit_f32, deserialize_f64 visit_f64,
        deserialize_i8 visit_i8, deserialize_i16 visit_i16, deserialize_i32 visit_i32, deserialize_i64 visit_i64,
        deserialize_u8 visit_u8, deserialize_u16 visit_u16, deserialize_u32 visit_u32, deserialize_u64 visit_u64,
    }

    serde::forward_to_deserialize_any! { char bytes byte_buf unit unit_struct identifier ignored_any }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        match self.value {
            Some(Value::Array(_)) => self.deserialize_seq(visitor),
            Some(Value::Object(_)) => self.deserialize_map(visitor),
            // The type does not say which shapes it takes, so each reading offers another.
            None => match self.refusals() {
                0 | 1 => visitor.visit_u64(0),
                2 => visitor.visit_bool(false),
                3 => visitor.visit_str(STAND_IN_TEXT),
                _ => self.deserialize_map(visitor),
            },
            Some(single) => (single.clone().deserialize_any(visitor)).map_err(de::Error::custom),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        let wanted = (&visitor as &dyn de::Expected).to_string();
        visitor.visit_str(self.shaped(Value::as_str, &wanted).unwrap_or(STAND_IN_TEXT))
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        match self.value {
            None | Some(Value::Null) => visitor.visit_none(),
            Some(_) => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        let list = self.shaped(Value::as_array, "a sequence");
        visitor.visit_seq(self.items(list.into_iter().flatten().map(Some)))
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        let wanted = format!("a list of {length}");
        let list = self.shaped(Value::as_array, &wanted);
        if let Some(found) = list.map(Vec::len).filter(|found| *found != length) {
            self.note(format!(
                "{} has {found} items, but must be {wanted}",
                self.field
            ));
        }
        visitor.visit_seq(self.items((0..length).map(|index| list?.get(index))))
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        let mut members = Members(self.members().into_iter(), None);
        let value = visitor.visit_map(&mut members)?;
        // A choice that is read as a map takes its first key alone.
        if let Some(extra) = members.0.next() {
            let (field, key) = (self.field, extra.field);
            self.note(format!("{field} must have a single key, but has {key} too"));
        }
        Ok(value)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        let read = visitor.visit_map(self.fields(name, fields));
        read.map_err(|stop| self.learn_required(name, fields, stop))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &'static str,
        choices: Names,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        visitor.visit_enum(self.choice(choices))
    }
}

struct Items<'a>(std::vec::IntoIter<Reader<'a>>);

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Stop;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Stop> {
        self.0.next().map(|item| item.read(seed)).transpose()
    }
}

/// Those to come, and the one whose key has been read.
struct Members<'a>(std::vec::IntoIter<Reader<'a>>, Option<Reader<'a>>);

impl<'a> Members<'a> {
    /// Moves on to the next member whose key has not been refused.
    #[inline(never)]
    fn advance(&mut self) -> Option<&Reader<'a>> {
        let is_refused = |member: &Reader| {
            let refused = reason(&member.survey.borrow().refused_keys, &member.path);
            refused.inspect(|detail| member.note(detail)).is_some()
        };
        self.1 = self.0.find(|member| !is_refused(member));
        self.1.as_ref()
    }
}

impl<'de> de::MapAccess<'de> for Members<'_> {
    type Error = Stop;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Stop> {
        let Some(member) = self.advance() else {
            return Ok(None);
        };
        let key = seed.deserialize(StrDeserializer::<Stop>::new(member.field));
        key.map(Some).map_err(|stop| member.learn_key(stop))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Stop> {
        self.1.take().ok_or(Stop::Noted)?.read(seed)
    }
}

struct Choice<'r, 'a> {
    /// Its `field` is the choice's name.
    settings: Reader<'a>,
    /// The whole value, if it is a known name alone.
    bare: Option<&'r Reader<'a>>,
}

impl<'de> de::EnumAccess<'de> for Choice<'_, '_> {
    type Error = Stop;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Stop> {
        let name = seed.deserialize(StrDeserializer::<Stop>::new(self.settings.field))?;
        Ok((name, self))
    }
}

impl<'a> Choice<'_, 'a> {
    fn settings(self) -> Reader<'a> {
        if let Some(whole) = self.bare {
            let (field, name) = (whole.field, self.settings.field);
            whole.note(format!(
                "{field} is a bare name, but must be an object with that name as its key and the settings as its value: {{\"{name}\": ...}}"
            ));
        }
        self.settings
    }
}

impl<'de> de::VariantAccess<'de> for Choice<'_, '_> {
    type Error = Stop;

    fn unit_variant(self) -> Result<(), Stop> {
        if self.settings.value.is_some_and(|value| !value.is_null()) {
            let name = self.settings.field;
            self.settings.note(format!(
                "{name} has no settings, so it must be a bare name in quotes"
            ));
        }
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Stop> {
        self.settings().read(seed)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Stop> {
        de::Deserializer::deserialize_tuple(&self.settings(), length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Result<V::Value, Stop> {
        de::Deserializer::deserialize_struct(&self.settings(), "", fields, visitor)
    }
}
