//! R's values as plain data.
//!
//! Only the package's own R code makes them, so a value of the wrong shape is a bug, and panics.

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::Value as Json;

/// A value of Rust's that R holds as an external pointer.
pub type Handle = Arc<dyn Any + Send + Sync>;

#[derive(Debug, Clone, Default)]
pub enum Object {
    /// Also a handle that was saved and read back.
    #[default]
    Null,
    Logical(Vec<Option<bool>>),
    Integer(Vec<Option<i32>>),
    /// NaN is `NA`.
    Real(Vec<f64>),
    Text(Vec<Option<String>>),
    Raw(Vec<u8>),
    /// The entries with their names, which may be empty.
    List(Vec<(String, Object)>),
    Handle(Handle),
}

/// A list with names: `list! { x: xs, y: ys }`.
macro_rules! list {
    ($($name:ident: $value:expr),* $(,)?) => {
        $crate::object::Object::List(vec![$((stringify!($name).to_owned(), $value.into())),*])
    };
}
pub(crate) use list;

impl Object {
    pub fn handle(value: impl Any + Send + Sync) -> Object {
        Object::Handle(Arc::new(value))
    }

    pub fn unnamed(entries: impl IntoIterator<Item = Object>) -> Object {
        entries.into_iter().map(|entry| ("", entry)).collect()
    }

    pub fn strings(texts: impl IntoIterator<Item = impl Into<String>>) -> Object {
        Object::Text(texts.into_iter().map(|text| Some(text.into())).collect())
    }

    /// Moves an entry out of a list. One that is not there is null, as in R.
    pub fn take(&mut self, name: &str) -> Object {
        let Object::List(entries) = self else { self.unexpected("a list") };
        entries.iter_mut().find(|entry| entry.0 == name).map_or(Object::Null, |it| std::mem::take(&mut it.1))
    }

    pub fn unless_null(self) -> Option<Object> {
        Some(self).filter(|object| !matches!(object, Object::Null))
    }

    pub fn entries(self) -> Vec<(String, Object)> {
        match self {
            Object::List(entries) => entries,
            Object::Null => Vec::new(),
            other => other.unexpected("a list"),
        }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Object::Logical(flags) if flags == &[Some(true)])
    }

    pub fn reals(self) -> Vec<f64> {
        let Object::Real(numbers) = self else { self.unexpected("numbers") };
        numbers
    }

    pub fn texts(self) -> Vec<String> {
        match self {
            Object::Text(texts) => texts.into_iter().flatten().collect(),
            Object::Null => Vec::new(),
            other => other.unexpected("text"),
        }
    }

    pub fn text(self) -> String {
        self.texts().pop().expect("R gives one string")
    }

    pub fn path(self) -> PathBuf {
        self.text().into()
    }

    pub fn raw(self) -> Vec<u8> {
        let Object::Raw(bytes) = self else { self.unexpected("bytes") };
        bytes
    }

    pub fn held<T: Any + Send + Sync>(self) -> Arc<T> {
        let Object::Handle(handle) = self else { self.unexpected("a handle") };
        handle.downcast().expect("R gives each handle to its own operations")
    }

    pub fn unexpected(&self, wanted: &str) -> ! {
        panic!("R gave another type in place of {wanted}")
    }
}

impl<Name: Into<String>> FromIterator<(Name, Object)> for Object {
    fn from_iter<I: IntoIterator<Item = (Name, Object)>>(entries: I) -> Self {
        Object::List(entries.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}

impl From<bool> for Object {
    fn from(flag: bool) -> Self {
        Object::Logical(vec![Some(flag)])
    }
}

impl From<f64> for Object {
    fn from(number: f64) -> Self {
        Object::Real(vec![number])
    }
}

impl From<Vec<f64>> for Object {
    fn from(numbers: Vec<f64>) -> Self {
        Object::Real(numbers)
    }
}

impl From<String> for Object {
    fn from(text: String) -> Self {
        Object::strings([text])
    }
}

impl From<&str> for Object {
    fn from(text: &str) -> Self {
        Object::strings([text])
    }
}

impl<T: Into<Object>> From<Option<T>> for Object {
    fn from(value: Option<T>) -> Self {
        value.map_or(Object::Null, Into::into)
    }
}

/// An array of numbers or of strings becomes a vector, and null becomes `NA`.
impl From<Json> for Object {
    fn from(json: Json) -> Self {
        match json {
            Json::Null => f64::NAN.into(),
            Json::Bool(flag) => flag.into(),
            Json::Number(number) => number.as_f64().into(),
            Json::String(text) => text.into(),
            Json::Array(items) if items.iter().all(Json::is_string) => {
                Object::strings(items.iter().filter_map(Json::as_str))
            }
            Json::Array(items) if items.iter().all(|item| item.is_number() || item.is_null()) => {
                Object::Real(items.iter().map(|item| item.as_f64().unwrap_or(f64::NAN)).collect())
            }
            Json::Array(items) => Object::unnamed(items.into_iter().map(Object::from)),
            Json::Object(entries) => entries.into_iter().map(|(name, value)| (name, value.into())).collect(),
        }
    }
}
