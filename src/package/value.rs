//! The typed values and strings that compiled XML and resource tables are made of.

/// The number of a resource or attribute: package, type and entry.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ResourceId(pub u32);

impl ResourceId {
    pub const ACTION_PROVIDER_CLASS: Self = Self(0x0101_0389);
    pub const ACTION_VIEW_CLASS: Self = Self(0x0101_02fc);
    pub const APP_COMPONENT_FACTORY: Self = Self(0x0101_057a);
    pub const AUTHORITIES: Self = Self(0x0101_0018);
    pub const BACKUP_AGENT: Self = Self(0x0101_027f);
    pub const ENABLED: Self = Self(0x0101_000e);
    pub const EXPORTED: Self = Self(0x0101_0010);
    pub const FRAGMENT: Self = Self(0x0101_02e3);
    pub const HAS_CODE: Self = Self(0x0101_000c);
    pub const ID: Self = Self(0x0101_00d0);
    pub const INFLATED_ID: Self = Self(0x0101_00f3);
    pub const INPUT_METHOD: Self = Self(0x0101_0168);
    pub const INPUT_TYPE: Self = Self(0x0101_0220);
    pub const LAYOUT: Self = Self(0x0101_00f2);
    pub const MIN_SDK_VERSION: Self = Self(0x0101_020c);
    pub const NAME: Self = Self(0x0101_0003);
    pub const ON_CLICK: Self = Self(0x0101_026f);
    pub const PASSWORD: Self = Self(0x0101_015c);
    pub const RESOURCE: Self = Self(0x0101_0025);
    pub const TARGET_ACTIVITY: Self = Self(0x0101_0202);
    pub const TARGET_SDK_VERSION: Self = Self(0x0101_0270);
    pub const THEME: Self = Self(0x0101_0000);
    pub const VALUE: Self = Self(0x0101_0024);
    pub const ZYGOTE_PRELOAD_NAME: Self = Self(0x0101_059d);

    pub fn new(package: u32, kind: u32, entry: u32) -> Self {
        Self((package & 0xff) << 24 | (kind & 0xff) << 16 | entry & 0xffff)
    }

    pub fn package(self) -> u32 {
        self.0 >> 24
    }

    pub fn without_package(self) -> u32 {
        self.0 & 0x00ff_ffff
    }

    pub fn is_platform(self) -> bool {
        self.package() == 1
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Value {
    Null,
    /// An integer, flag set, boolean or colour.
    Number(u32),
    Text(TextId),
    /// `@type/name`
    Reference(ResourceId),
    /// `?attr/name`, which the theme answers.
    ThemeAttribute(ResourceId),
    Other,
}

impl Value {
    /// Decodes the two fields of a `Res_value`.
    pub fn from_binary(kind: u8, data: u32) -> Self {
        match (kind, data) {
            (0, _) | (1 | 7, 0) => Self::Null,
            (1 | 7, _) => Self::Reference(ResourceId(data)),
            (2 | 8, _) => Self::ThemeAttribute(ResourceId(data)),
            (3, _) => Self::Text(TextId(data)),
            (0x10..=0x1f, _) => Self::Number(data),
            _ => Self::Other,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TextId(pub u32);

/// The strings of one file, end to end.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Texts {
    joined: String,
    ends: Vec<usize>,
}

impl Texts {
    pub const fn new() -> Self {
        Self { joined: String::new(), ends: Vec::new() }
    }

    pub fn push(&mut self, text: &str) -> TextId {
        self.joined.push_str(text);
        self.ends.push(self.joined.len());
        TextId(self.ends.len() as u32 - 1)
    }

    pub fn footprint(&self) -> usize {
        self.joined.len() + size_of_val(&self.ends[..])
    }

    /// An id that is out of range gives the empty string.
    pub fn get(&self, id: TextId) -> &str {
        let index = id.0 as usize;
        let Some(&end) = self.ends.get(index) else { return "" };
        &self.joined[index.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }
}
