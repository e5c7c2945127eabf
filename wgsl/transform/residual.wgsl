// Fitted predictions and their residuals, as in src/transform/residual.rs.

const WEIGHT_BITS = 12u;
// The high and the low bits of the terms are weighted apart, so that no product overflows.
const NO_PRODUCTS = vec2(0, 1 << (WEIGHT_BITS - 1u));

fn product(term: i32, weight: i32) -> vec2<i32> {
    return vec2(term >> WEIGHT_BITS, term & ((1 << WEIGHT_BITS) - 1)) * weight;
}

fn whole_part(products: vec2<i32>) -> i32 {
    return products.x + (products.y >> WEIGHT_BITS);
}

fn is_rounded_down(products: vec2<i32>) -> bool {
    return (products.y & NO_PRODUCTS.y) != 0;
}

struct Guess {
    word: i32,
    flips: bool,
}

fn residual_of(plane: Block, guess: Guess, word: i32, floor: i32) -> i32 {
    let difference = select(word - guess.word, guess.word - word, guess.flips);
    return select(unzigzag(plane, u32(word - floor)), wrap(plane, difference), guess.word > floor);
}

fn restored(plane: Block, guess: Guess, residual: i32, floor: i32) -> i32 {
    let word = guess.word + select(residual, -residual, guess.flips);
    return wrap(plane, select(floor + i32(zigzag(residual)), word, guess.word > floor));
}
