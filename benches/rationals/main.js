function reduced(p, q) {
  let a = p, b = q;
  while (b) { const r = a % b; a = b; b = r; }
  return { p: p / a, q: q / a };
}
const add = (a, b) => reduced(a.p * b.q + b.p * a.q, a.q * b.q);
const mul = (a, b) => reduced(a.p * b.p, a.q * b.q);
const coefficients = [reduced(1, 2), reduced(2, 3), reduced(3, 4), reduced(1, 6)];
function value(x) { let y = { p: 0, q: 1 }; for (const c of coefficients) y = add(mul(y, x), c); return y; }
let total = 0;
for (let q = 1; q <= 800; q++) for (let p = 1; p <= 800; p++) total += value(reduced(p, q)).p % 1000;
console.log(total);
