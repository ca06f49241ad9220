//! The symbols that labels may hold, by their names in LaTeX.

const SYMBOLS: &str = "\
    α alpha β beta γ gamma δ delta ϵ epsilon ε varepsilon ζ zeta η eta θ theta ϑ vartheta ι iota κ kappa λ lambda \
    μ mu ν nu ξ xi π pi ρ rho ϱ varrho σ sigma ς varsigma τ tau υ upsilon ϕ phi φ varphi χ chi ψ psi ω omega \
    Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega \
    ± pm × times · cdot ≤ leq ≤ le ≥ geq ≥ ge ≠ neq ≠ ne ≈ approx ∼ sim ∝ propto ∈ in → to → rightarrow \
    ↑ uparrow ↓ downarrow ∞ infty ∂ partial ∇ nabla ℓ ell ∑ sum √ surd ⊤ top ⊥ perp ∠ angle ∘ circ ⋆ star ∗ ast \
    † dagger ′ prime … ldots … dots ⟨ langle ⟩ rangle ‖ Vert ‖ lVert ‖ rVert µ mu";

/// The function names that are typeset in roman letters.
pub const FUNCTIONS: [&str; 14] =
    ["sin", "cos", "tan", "arcsin", "arccos", "log", "ln", "exp", "max", "min", "det", "dim", "sup", "inf"];

/// The accent commands, each with its Unicode combining character.
pub const ACCENTS: [(&str, char); 6] = [
    ("hat", '\u{302}'),
    ("widehat", '\u{302}'),
    ("tilde", '\u{303}'),
    ("widetilde", '\u{303}'),
    ("bar", '\u{304}'),
    ("dot", '\u{307}'),
];

fn all() -> impl Iterator<Item = (char, &'static str)> {
    let mut words = SYMBOLS.split_whitespace();
    std::iter::from_fn(move || Some((words.next()?.chars().next()?, words.next()?)))
}

pub fn by_name(name: &str) -> Option<char> {
    all().find(|&(_, known)| known == name).map(|(symbol, _)| symbol)
}

pub fn name_of(symbol: char) -> Option<&'static str> {
    all().find(|&(known, _)| known == symbol).map(|(_, name)| name)
}

/// Unicode's superscript and subscript characters, and in the same order their ordinary forms.
pub const RAISED: [&str; 2] = ["⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿⁱᵀ", "0123456789+−niT"];
pub const LOWERED: [&str; 2] = ["₀₁₂₃₄₅₆₇₈₉₊₋ₐₑᵢⱼₖₘₙₚₜₓ", "0123456789+−aeijkmnptx"];

/// The character of `to` at the index that `c` has in `from`.
pub fn translate(c: char, [from, to]: [&str; 2]) -> Option<char> {
    from.chars().zip(to.chars()).find(|&(known, _)| known == c).map(|(_, other)| other)
}
