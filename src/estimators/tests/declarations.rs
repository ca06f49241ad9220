//! A method gets what it declares, and nothing for the names of its parameters.

use super::*;
use crate::estimators::{FORGETTING, Merging, Method, Param, Params};

/// The built-in kinds of which `holds` is true, among those that take these parameters.
fn kinds(given: Given, holds: impl Fn(&Method, &Params) -> bool) -> String {
    let registry = Registry::builtin();
    let holds = |method: &&Method| method.check_pairs(given).is_ok_and(|params| holds(method, &params));
    registry.methods().iter().filter(holds).map(Method::kind).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_built_in_methods_declare_what_they_can_do() {
    let block_methods = "riga ariga isvd rriga risvd";
    assert_eq!(kinds(&[], Method::is_exact_pca), "pca");
    assert_eq!(kinds(&[], Method::needs_only_scatter), "pca isvd frequent-directions");
    assert_eq!(kinds(&[], Method::averages_subspaces), "riga iga ariga rriga roiga risvd");
    let stacks_sketches = |method: &Method, params: &Params| method.merging(params) == Merging::AsSketches;
    assert_eq!(kinds(&[], stacks_sketches), "isvd frequent-directions risvd");
    assert_eq!(kinds(&[], Method::takes_stored_types), block_methods);
    assert_eq!(kinds(&[], |method, _| method.is_block_method()), block_methods);
    assert_eq!(kinds(&[], |method, params| method.precision(params) == Some("auto")), block_methods);
    assert_eq!(kinds(&[], |method, _| method.can_follow_mean()), "isvd");
    assert_eq!(kinds(&[], |method, _| !method.can_be_saved()), "");
    assert!(["python", "command"].iter().all(|kind| !Registry::builtin().get(kind).unwrap().can_be_saved()));
}

#[test]
fn random_features_and_forgetting_suspend_what_holds_for_the_samples() {
    let of_scatter = |method: &Method, params: &Params| {
        let merges = method.merging(params) != Merging::Never || method.averages_subspaces(params);
        merges || method.is_exact_pca(params) || method.needs_only_scatter(params)
    };
    assert_eq!(kinds(&[("features", 5.into())], of_scatter), "");
    assert_eq!(kinds(&[("features", 5.into())], Method::takes_stored_types), "");
    assert_eq!(kinds(&[("forgetting", 0.9.into())], of_scatter), "");
    assert_eq!(kinds(&[("forgetting", 1.into())], of_scatter), "riga ariga isvd risvd");
}

#[test]
fn the_keys_that_fit_sets_change_nothing_else() {
    let isvd = *Registry::builtin().get("isvd").unwrap();
    let given = isvd.check_pairs(&[("block", 7.into())]).unwrap();
    let set = isvd.with_precision(&isvd.following_mean(&given).unwrap(), "f32").unwrap();
    let expected = [("block", 7.into()), ("center", true.into()), ("precision", "f32".into())];
    assert_eq!(set, isvd.check_pairs(&expected).unwrap());
    assert_eq!((isvd.follows_mean(&given), isvd.follows_mean(&set), isvd.precision(&set)), (false, true, Some("f32")));
    assert_eq!(["center", "precision", "block"].map(|name| isvd.is_set_by_fit(name)), [true, true, false]);
    assert_eq!([false, true].map(|centred| isvd.may_differ_in_parts("center", centred)), [false, true]);
    assert!(isvd.with_precision(&given, "f16").is_err());
}

#[test]
fn a_foreign_method_gets_nothing_for_the_names_of_its_keys_or_for_how_it_merges() {
    const FOREIGN: Method = Method::new("foreign", Family::Linear, "", |setup, _| start("random", setup, &[]))
        .params(&[Param::flag("center", true, ""), Param::choice("precision", &["f32", "f64"], ""), FORGETTING])
        .merges(Merging::Exactly);
    let python = *Registry::builtin().get("python").unwrap();
    let keys = [("center", true.into()), ("precision", "f32".into()), ("forgetting", 0.5.into())];
    let of_class = [&keys[..], &[("class", "own.Own".into())]].concat();
    for (method, given) in [(FOREIGN, &keys[..]), (python, &of_class)] {
        let params = method.check_pairs(given).unwrap();
        assert!(!method.can_follow_mean() && !method.follows_mean(&params) && method.following_mean(&params).is_err());
        assert!(method.precision(&params).is_none() && method.with_precision(&params, "f64").is_err());
        assert!(keys.iter().all(|(name, _)| !method.is_set_by_fit(name) && !method.may_differ_in_parts(name, true)));
        assert!(method.forgetting(&params).is_none());
        assert!(!method.is_exact_pca(&params) && !method.needs_only_scatter(&params));
    }
    let params = FOREIGN.check_pairs(&keys).unwrap();
    assert_eq!((FOREIGN.merging(&params), FOREIGN.forgets().merging(&params)), (Merging::Exactly, Merging::Never));
}
