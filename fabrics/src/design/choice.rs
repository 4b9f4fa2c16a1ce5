//! Enums that a design key can name.

/// An enum whose variants a design file can name. [`choice!`](crate::choice) writes one.
pub trait Choice: Copy + 'static {
    /// Every variant.
    const ALL: &'static [Self];
    /// Their names, in the same order: lower case, with `-` between words.
    const NAMES: &'static [&'static str];
}

/// Declares an enum that is a [`Choice`], and prints as its name. Each variant is written as
/// `WestFirst = "west-first",`.
#[macro_export]
macro_rules! choice {
    (
        $(#[$attribute:meta])*
        $visibility:vis enum $name:ident {
            $($(#[$variant_attribute:meta])* $variant:ident = $word:literal),+ $(,)?
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $visibility enum $name {
            $($(#[$variant_attribute])* $variant),+
        }

        impl $crate::design::Choice for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            const NAMES: &'static [&'static str] = &[$($word),+];
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                formatter.pad(match self {
                    $(Self::$variant => $word),+
                })
            }
        }
    };
}
