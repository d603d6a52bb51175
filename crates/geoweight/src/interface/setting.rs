//! The types that an option can have.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use geoweight_core::{
    Bandwidth, Condition, Correction, Criterion, DateOrder, Diagnostic, Family, Formula, Inference, Kernel,
    Layout, Metric, ModelKind, Priors, Robust, Sigma, SimulationDesign, Size, StandardErrors, Start, Stop,
    Strategy, TimeBandwidth, TimeLength,
};

use super::{Count, Kind, Spec, Value, entries};

/// A value, or why it cannot be taken.
pub(crate) type Parsed<T> = Result<T, String>;

/// The type of an option.
pub(crate) trait Setting: Sized {
    /// Adds what follows from the type, such as the kind.
    fn describe(spec: Spec) -> Spec;

    /// Reads what a front end gave.
    fn parse(value: &Value, spec: &Spec) -> Parsed<Self>;

    /// What an option without a default holds when it is not given. `None` makes it required.
    fn absent() -> Option<Self> {
        None
    }
}

fn from_text<T: FromStr<Err: Display>>(value: &Value) -> Parsed<T> {
    value.text()?.parse().map_err(|why: T::Err| why.to_string())
}

/// Settings that the core, or the standard library, reads from text.
macro_rules! written {
    ($($type:ty: $kind:ident),+) => {$(
        impl Setting for $type {
            fn describe(spec: Spec) -> Spec {
                spec.kind(Kind::$kind)
            }

            fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
                from_text(value)
            }
        }
    )+};
}
written!(String: Text, f64: Number, Formula: Formula, Bandwidth: Text, Size: NumberOrText, Metric: Text);
written!(Condition: Text);
written!(StandardErrors: Text, TimeBandwidth: NumberOrText, TimeLength: NumberOrText);

/// The core's lists of words, whose first is the default.
macro_rules! choices {
    ($($type:ident),+) => {$(
        impl Setting for $type {
            fn describe(spec: Spec) -> Spec {
                let words = $type::ALL.iter().map(|choice| choice.name()).collect();
                spec.kind(Kind::Choice { name: stringify!($type), words }).default($type::default())
            }

            fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
                from_text(value)
            }
        }
    )+};
}
choices!(Correction, Criterion, DateOrder, Diagnostic, Family, Inference, Kernel, Layout);
choices!(ModelKind, Priors, Robust, Sigma, SimulationDesign, Start, Stop, Strategy);

macro_rules! integers {
    ($($type:ty),+) => {$(
        impl Setting for $type {
            fn describe(spec: Spec) -> Spec {
                spec.kind(Kind::Integer)
            }

            fn parse(value: &Value, spec: &Spec) -> Parsed<Self> {
                if let Some(range) = &spec.range {
                    let number: i64 = from_text(value)?;
                    if !range.contains(&number) {
                        return Err(format!("{number} is not in {range:?}"));
                    }
                }
                from_text(value)
            }
        }
    )+};
}
integers!(u32, u64, usize);

impl Setting for bool {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Flag)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        match value {
            Value::Flag(is_on) => Ok(*is_on),
            _ => Err("it is either on or off".into()),
        }
    }

    fn absent() -> Option<Self> {
        Some(false)
    }
}

impl Setting for PathBuf {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::InputFile)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        let path = match value {
            Value::Path(path) => path.clone(),
            other => other.text()?.into(),
        };
        if path.as_os_str().is_empty() { Err("give the name of a file".into()) } else { Ok(path) }
    }
}

impl<T: Setting> Setting for Option<T> {
    fn describe(spec: Spec) -> Spec {
        let mut spec = T::describe(spec);
        spec.default = None;
        spec
    }

    fn parse(value: &Value, spec: &Spec) -> Parsed<Self> {
        T::parse(value, spec).map(Some)
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

impl<T: Setting> Setting for Vec<T> {
    fn describe(spec: Spec) -> Spec {
        Option::<T>::describe(spec).count(Count::List)
    }

    fn parse(value: &Value, spec: &Spec) -> Parsed<Self> {
        match (spec.count, value) {
            (Count::Repeated, Value::List(values)) => values.iter().map(|one| T::parse(one, spec)).collect(),
            (Count::Repeated, one) => Ok(vec![T::parse(one, spec)?]),
            (_, list) => {
                entries(&list.text()?).into_iter().map(|one| T::parse(&Value::Text(one), spec)).collect()
            }
        }
    }

    fn absent() -> Option<Self> {
        Some(Vec::new())
    }
}
