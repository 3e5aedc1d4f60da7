//! The engine denies `unreachable_pub`, so whatever it marks `pub` and does not hide is public.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use syn::visit_mut::VisitMut;
use syn::{Attribute, ImplItem, Item, Type, Visibility};

/// The variants that `#[non_exhaustive]` enums have gained since they were first released.
const ADDED_VARIANTS: [&str; 11] = [
    "CheckError::ConditionFailed",
    "CheckError::ContextualTuple",
    "CheckError::MissingContext",
    "CheckError::TooManyContextualTuples",
    "Misfit::Context",
    "Misfit::NoRelation",
    "Misfit::UnknownCondition",
    "Misfit::Wildcard",
    "Reason::Condition",
    "Reason::Conditional",
    "Reason::Itself",
];

/// Leaves signatures, and the attributes that callers can depend on.
struct Bare;

impl VisitMut for Bare {
    fn visit_field_mut(&mut self, field: &mut syn::Field) {
        if is_hidden(&field.attrs) {
            field.vis = Visibility::Inherited;
        }
        syn::visit_mut::visit_field_mut(self, field);
    }

    fn visit_item_impl_mut(&mut self, block: &mut syn::ItemImpl) {
        block.items.retain(|member| !matches!(member, ImplItem::Fn(it) if is_hidden(&it.attrs)));
        syn::visit_mut::visit_item_impl_mut(self, block);
    }

    fn visit_item_enum_mut(&mut self, item: &mut syn::ItemEnum) {
        let variants = std::mem::take(&mut item.variants).into_iter();
        item.variants = variants.filter(|variant| !is_hidden(&variant.attrs)).collect();
        syn::visit_mut::visit_item_enum_mut(self, item);
    }

    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        let kept = ["derive", "non_exhaustive", "serde"];
        attributes.retain(|it| kept.iter().any(|name| it.path().is_ident(name)));
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        block.stmts.clear();
    }
}

fn items(path: &Path) -> Vec<Item> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| items(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_none_or(|it| it != "rs") => Vec::new(),
        Err(_) => syn::parse_file(&fs::read_to_string(path).unwrap()).unwrap().items,
    }
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

fn is_hidden(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|it| {
        it.path().is_ident("doc") && it.parse_args::<syn::Ident>().is_ok_and(|it| it == "hidden")
    })
}

fn is_hidden_type(item: &Item) -> bool {
    match item {
        Item::Struct(it) => is_hidden(&it.attrs),
        Item::Enum(it) => is_hidden(&it.attrs),
        _ => false,
    }
}

fn public_type(item: &Item) -> Option<String> {
    match item {
        Item::Struct(it) if is_public(&it.vis) => Some(it.ident.to_string()),
        Item::Enum(it) if is_public(&it.vis) => Some(it.ident.to_string()),
        _ => None,
    }
}

/// The public parts of an item: one for each method, so that moving one changes nothing.
fn public_parts(mut item: Item, types: &BTreeSet<String>) -> Vec<Item> {
    Bare.visit_item_mut(&mut item);
    let is_kept = match &mut item {
        Item::Struct(it) => {
            let private = it.fields.iter_mut().filter(|field| !is_public(&field.vis));
            private.for_each(|field| field.ty = syn::parse_quote!(_));
            if let syn::Fields::Named(fields) = &mut it.fields
                && !fields.named.iter().any(|field| is_public(&field.vis))
            {
                fields.named.clear();
            }
            is_public(&it.vis)
        }
        Item::Enum(it) if is_public(&it.vis) => return with_added_variants_apart(it),
        Item::Fn(it) => is_public(&it.vis),
        Item::Const(it) => is_public(&it.vis),
        Item::Trait(it) => is_public(&it.vis),
        Item::Type(it) => is_public(&it.vis),
        Item::Impl(it) => {
            let Type::Path(owner) = &*it.self_ty else { return Vec::new() };
            let is_ours = types.contains(&owner.path.segments.last().unwrap().ident.to_string());
            if is_ours && it.trait_.is_none() {
                let members = std::mem::take(&mut it.items).into_iter().filter(|it| match it {
                    ImplItem::Fn(it) => is_public(&it.vis),
                    ImplItem::Const(it) => is_public(&it.vis),
                    _ => false,
                });
                let alone = |member| syn::ItemImpl { items: vec![member], ..it.clone() }.into();
                return members.map(alone).collect();
            }
            it.items.retain(|member| matches!(member, ImplItem::Type(_)));
            is_ours
        }
        _ => false,
    };
    Vec::from_iter(is_kept.then_some(item))
}

/// A `#[non_exhaustive]` enum as it was first released, and then each variant that it has gained.
/// So a new variant adds a line, and changes none.
fn with_added_variants_apart(whole: &syn::ItemEnum) -> Vec<Item> {
    let is_added = |variant: &syn::Variant| {
        ADDED_VARIANTS.contains(&format!("{}::{}", whole.ident, variant.ident).as_str())
    };
    let (added, first): (Vec<_>, Vec<_>) = whole.variants.iter().cloned().partition(is_added);
    let is_open = whole.attrs.iter().any(|it| it.path().is_ident("non_exhaustive"));
    assert!(is_open || added.is_empty(), "{} cannot gain variants", whole.ident);
    let with = |variants: Vec<_>| {
        Item::Enum(syn::ItemEnum { variants: variants.into_iter().collect(), ..whole.clone() })
    };
    added.into_iter().map(|variant| vec![variant]).chain([first]).map(with).collect()
}

fn surface(paths: &[&str], is_exported: impl Fn(&str) -> bool) -> String {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut items = Vec::from_iter(paths.iter().flat_map(|path| items(&root.join(path))));
    items.retain(|item| !is_hidden_type(item));
    let types = items.iter().filter_map(public_type).filter(|name| is_exported(name)).collect();
    let items = items.into_iter().filter(|it| public_type(it).is_none_or(|it| is_exported(&it)));
    let line = |item| {
        let file = syn::File { items: vec![item], ..syn::parse_quote!() };
        Vec::from_iter(prettyplease::unparse(&file).split_whitespace()).join(" ") + "\n"
    };
    let lines = BTreeSet::from_iter(items.flat_map(|item| public_parts(item, &types)).map(line));
    lines.into_iter().collect()
}

#[test]
fn the_engine_crate_changes_only_on_purpose() {
    insta::assert_snapshot!("engine_crate", surface(&["../engine/src"], |_| true));
}

#[test]
fn the_stile_crate_changes_only_on_purpose() {
    // Puts a list of names that rustfmt has wrapped back on one line.
    let source = include_str!("../../../src/lib.rs");
    let source = source.replace("::{\n        ", "::{").replace(",\n    };", "};");
    let exports = source.lines().filter(|it| it.contains("pub "));
    let exports = String::from_iter(exports.map(|line| format!("{}\n", line.trim())));
    // Which internal crate a name comes from is no part of the surface. Print it as it was released.
    let exports = exports.replace("stile_drive_wire::", "stile_wire::");
    let is_exported =
        |name: &str| exports.split(|it: char| !it.is_alphanumeric()).any(|it| it == name);
    let paths = [
        "src/cli/mod.rs",
        "../wire/drive/src/permission/extensions.rs",
        "../wire/drive/src/permission/string.rs",
    ];
    insta::assert_snapshot!("stile_crate", exports.clone() + &surface(&paths, is_exported));
}
