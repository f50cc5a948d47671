const NUMBER = 0, MINUS = 1, PLUS = 2, TIMES = 3;
function build(depth, key) {
  if (depth === 0) return { kind: NUMBER, number: key % 10 };
  if (key % 5 === 0) return { kind: MINUS, left: build(depth - 1, key + 1) };
  if (key % 2 === 0) return { kind: PLUS, left: build(depth - 1, 3 * key + 1), right: build(depth - 1, key + 3) };
  return { kind: TIMES, left: build(depth - 1, 3 * key + 2), right: build(depth - 1, key + 5) };
}
function value(e) {
  switch (e.kind) {
    case NUMBER: return e.number;
    case MINUS: return 1000003 - value(e.left);
    case PLUS: return (value(e.left) + value(e.right)) % 1000003;
    default: return value(e.left) * value(e.right) % 1000003;
  }
}
let total = 0;
for (let key = 1; key <= 300; key++) total += value(build(14, key));
console.log(total);
