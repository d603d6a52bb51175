//! One definition of each option, from which every front end makes its own flags, keywords or forms.
//!
//! [`options!`] declares a struct whose fields are options. A field's type is a [`Setting`], which
//! gives the option its [`Kind`] and reads its [`Value`]. The rest of its [`Spec`] comes from the
//! field's name, its comment and the rules after it.

mod command;
mod list;
mod setting;
mod spec;
mod value;

pub use command::Command;
pub(crate) use command::{Arguments, Field, Outline};
pub(crate) use list::entries;
pub(crate) use setting::{Parsed, Setting};
pub(crate) use spec::with_options;
pub use spec::{Count, Kind, Spec};
pub use value::Value;

/// Declares a group of options, or all those of a command.
///
/// ```text
/// options! {
///     pub(crate) struct SmoothingOptions under "Smoothing" {
///         /// The help that the user reads
///         passes: usize = value("N").default(3),
///         weighting: WeightingOptions,
///     }
/// }
/// ```
///
/// The rules after `=` are methods of [`Spec`]. A field that is itself a group adds its options in
/// its place. The heading holds until the next group that has one. The name of a field that is only
/// checked, and never read, starts with `_`, and one that would be a keyword ends with it.
macro_rules! options {
    (
        $(#[$meta:meta])*
        $vis:vis struct $name:ident $(under $heading:literal)? {
            $($(#[doc = $help:literal])* $field:ident: $type:ty $(= $($rule:ident($($argument:expr),*)).+)?,)+
        }
    ) => {
        $(#[$meta])*
        #[derive(Debug)]
        $vis struct $name {
            $(pub(crate) $field: $type,)+
        }

        impl $crate::interface::Field for $name {
            fn declare(
                outline: &mut $crate::interface::Outline,
                _: &'static str,
                _: &[&str],
                _: fn($crate::interface::Spec) -> $crate::interface::Spec,
            ) {
                $(outline.heading = Some($heading);)?
                $(<$type as $crate::interface::Field>::declare(
                    outline,
                    stringify!($field),
                    &[$($help),*],
                    |spec| spec $($(.$rule($($argument),*))+)?,
                );)+
            }

            fn read(arguments: &$crate::interface::Arguments, _: &str) -> $crate::Result<Self> {
                Ok($name { $($field: $crate::interface::Field::read(arguments, stringify!($field))?,)+ })
            }
        }
    };
}
pub(crate) use options;
