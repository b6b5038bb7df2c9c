//! Reads a crate's sources, and finds which file takes which item from which other.
//!
//! Every path counts: those of `use` items, those in code, and those among a macro's arguments. Each is followed
//! through re-exports to the file that defines the item. Test code and comments are left out. Method calls and fields
//! have no path, so they are not seen.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Ident, Item, UseTree};

/// The text of each file, by its path under `src`.
pub type Sources = BTreeMap<String, String>;

/// One file's use of an item of another.
pub struct Import {
    pub file: String,
    pub line: usize,
    /// As the file spells it.
    pub path: String,
    /// The file of the last module that the path names.
    pub through: String,
    /// The file that defines the item.
    pub target: String,
}

#[derive(Default)]
struct Module {
    file: String,
    parent: Option<usize>,
    children: BTreeMap<String, usize>,
    items: BTreeSet<String>,
    /// Each name that a `use` brings in, with its path.
    aliases: Vec<(String, Vec<String>)>,
    globs: Vec<Vec<String>>,
    /// The paths to follow, each with its line.
    paths: Vec<(Vec<String>, usize)>,
}

/// What a path leads to: a module, or an item of a module.
#[derive(Clone, Copy)]
enum Target {
    Module(usize),
    Item(usize),
}

fn is_test(attributes: &[Attribute]) -> bool {
    let mut lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    lists.any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}

/// An item's attributes, and the name that it defines.
fn describe(item: &Item) -> (&[Attribute], Option<&Ident>) {
    match item {
        Item::Const(item) => (&item.attrs, Some(&item.ident)),
        Item::Enum(item) => (&item.attrs, Some(&item.ident)),
        Item::Fn(item) => (&item.attrs, Some(&item.sig.ident)),
        Item::Macro(item) => (&item.attrs, item.ident.as_ref()),
        Item::Static(item) => (&item.attrs, Some(&item.ident)),
        Item::Struct(item) => (&item.attrs, Some(&item.ident)),
        Item::Trait(item) => (&item.attrs, Some(&item.ident)),
        Item::Type(item) => (&item.attrs, Some(&item.ident)),
        Item::Impl(item) => (&item.attrs, None),
        Item::Mod(item) => (&item.attrs, None),
        Item::Use(item) => (&item.attrs, None),
        _ => (&[], None),
    }
}

/// Fills one module from its syntax tree.
struct Reader<'a> {
    sources: &'a Sources,
    modules: &'a mut Vec<Module>,
    current: usize,
    /// Where the files of its children are, with a slash at the end.
    folder: String,
}

impl Reader<'_> {
    fn read_file(&mut self) {
        let name = &self.modules[self.current].file;
        let file = syn::parse_file(&self.sources[name]).unwrap_or_else(|error| panic!("{name}: {error}"));
        self.visit_file(&file);
    }

    fn add_use(&mut self, tree: &UseTree, mut path: Vec<String>) {
        let module = &mut self.modules[self.current];
        let (name, alias) = match tree {
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
            UseTree::Glob(glob) => {
                module.paths.push((path.clone(), glob.star_token.span.start().line));
                return module.globs.push(path);
            }
            UseTree::Path(branch) => {
                path.push(branch.ident.to_string());
                return self.add_use(&branch.tree, path);
            }
            UseTree::Group(group) => {
                for tree in &group.items {
                    self.add_use(tree, path.clone());
                }
                return;
            }
        };
        if name != "self" {
            path.push(name.to_string());
        }
        module.paths.push((path.clone(), name.span().start().line));
        module.aliases.push((alias.unwrap_or_else(|| path[path.len() - 1].clone()), path));
    }

    /// A single name in lower case may be a variable, and is passed over.
    fn add_path(&mut self, names: &[&Ident]) {
        let path = Vec::from_iter(names.iter().map(ToString::to_string));
        if path.len() > 1 || path.iter().any(|name| name.starts_with(char::is_uppercase)) {
            self.modules[self.current].paths.push((path, names[0].span().start().line));
        }
    }

    /// Finds the paths among tokens that only a macro can parse.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let tokens = Vec::from_iter(tokens);
        let mut names = Vec::new();
        let mut colons = 0;
        for token in &tokens {
            match token {
                TokenTree::Punct(sign) if sign.as_char() == ':' => colons += 1,
                TokenTree::Ident(name) => {
                    if std::mem::take(&mut colons) != 2 {
                        self.add_path(&std::mem::take(&mut names));
                    }
                    names.push(name);
                }
                other => {
                    self.add_path(&std::mem::take(&mut names));
                    colons = 0;
                    if let TokenTree::Group(group) = other {
                        self.add_tokens(group.stream());
                    }
                }
            }
        }
        self.add_path(&names);
    }
}

impl<'ast> Visit<'ast> for Reader<'_> {
    fn visit_item(&mut self, item: &'ast Item) {
        let (attributes, name) = describe(item);
        if !is_test(attributes) {
            self.modules[self.current].items.extend(name.map(Ident::to_string));
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, method: &'ast syn::ImplItemFn) {
        if !is_test(&method.attrs) {
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_item_mod(&mut self, item: &'ast syn::ItemMod) {
        let stem = format!("{}{}", self.folder, item.ident);
        let file = match &item.content {
            Some(_) => self.modules[self.current].file.clone(),
            None if self.sources.contains_key(&format!("{stem}.rs")) => format!("{stem}.rs"),
            None => format!("{stem}/mod.rs"),
        };
        let child = self.modules.len();
        self.modules.push(Module { file, parent: Some(self.current), ..Module::default() });
        self.modules[self.current].children.insert(item.ident.to_string(), child);
        let mut reader = Reader { sources: self.sources, modules: self.modules, current: child, folder: stem + "/" };
        match &item.content {
            Some(_) => visit::visit_item_mod(&mut reader, item),
            None => reader.read_file(),
        }
    }

    fn visit_item_use(&mut self, item: &'ast syn::ItemUse) {
        self.add_use(&item.tree, Vec::new());
    }

    fn visit_path(&mut self, path: &'ast syn::Path) {
        self.add_path(&Vec::from_iter(path.segments.iter().map(|segment| &segment.ident)));
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        self.visit_path(&call.path);
        self.add_tokens(call.tokens.clone());
    }

    /// `pub(in crate::storage)` takes nothing from there.
    fn visit_visibility(&mut self, _: &'ast syn::Visibility) {}
}

struct Resolver<'a> {
    /// The first is the library's root.
    modules: &'a [Module],
    /// The look-ups under way, so that imports which lead back to themselves end.
    open: Vec<(usize, &'a str)>,
}

impl<'a> Resolver<'a> {
    /// What a path in a module leads to, and the last module that it names. None if it leaves the crate.
    fn resolve(&mut self, from: usize, path: &'a [String]) -> Option<(Target, usize)> {
        let mut module = from;
        for (at, name) in path.iter().enumerate() {
            let is_last = at + 1 == path.len();
            module = match name.as_str() {
                "self" => module,
                "super" => self.modules[module].parent?,
                "crate" => std::iter::successors(Some(module), |inner| self.modules[*inner].parent).last()?,
                // The command calls the library by its name.
                "elkg" if at == 0 && self.modules[from].file.starts_with("cli/") => 0,
                _ => match self.look_up(module, name, is_last)? {
                    Target::Module(inner) => inner,
                    item => return Some((item, module)),
                },
            };
        }
        Some((Target::Module(module), module))
    }

    /// A module and a function may share a name. The end of a path means the function.
    fn look_up(&mut self, number: usize, name: &'a str, is_last: bool) -> Option<Target> {
        let module = &self.modules[number];
        let child = module.children.get(name).copied().map(Target::Module);
        if (child.is_some() && !is_last) || self.open.contains(&(number, name)) {
            return child;
        }
        self.open.push((number, name));
        let mut aliases = module.aliases.iter().filter(|(alias, _)| alias == name);
        let aliased = aliases.find_map(|(_, path)| Some(self.resolve(number, path)?.0));
        let own = module.items.contains(name).then_some(Target::Item(number));
        let named = if is_last { own.or(aliased) } else { aliased.or(own) };
        let target = named.or(child).or_else(|| {
            module.globs.iter().find_map(|glob| match self.resolve(number, glob)?.0 {
                Target::Module(inner) => self.look_up(inner, name, is_last),
                Target::Item(_) => None,
            })
        });
        self.open.pop();
        target
    }
}

/// The imports of the library and of the command.
pub fn imports(sources: &Sources) -> Vec<Import> {
    let mut modules = vec![Module { file: "lib.rs".into(), ..Module::default() }];
    Reader { sources, modules: &mut modules, current: 0, folder: String::new() }.read_file();
    let mut resolver = Resolver { modules: &modules, open: Vec::new() };
    let mut imports = Vec::new();
    for (number, module) in modules.iter().enumerate() {
        for (path, line) in &module.paths {
            let (target, through) = match resolver.resolve(number, path) {
                Some((Target::Item(target), through)) => (target, through),
                // Naming a module takes nothing from it yet, unless it is to take everything.
                Some((Target::Module(target), through)) if module.globs.contains(path) => (target, through),
                _ => continue,
            };
            let [target, through] = [target, through].map(|module| modules[module].file.clone());
            if target != module.file {
                imports.push(Import { file: module.file.clone(), line: *line, path: path.join("::"), through, target });
            }
        }
    }
    imports
}
