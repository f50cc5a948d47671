function letters(n, seed) {
  return Int32Array.from({ length: n }, () => (seed = seed * 48271 % 2147483647) % 4);
}
function distance(a, b) {
  let above = Int32Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = new Int32Array(b.length + 1).fill(i + 1), x = a[i];
    for (let j = 0; j < b.length; j++) {
      row[j + 1] = Math.min(Math.min(row[j], above[j + 1]) + 1, above[j] + (x === b[j] ? 0 : 1));
    }
    above = row;
  }
  return above[b.length];
}
console.log(distance(letters(10000, 1), letters(10000, 2)));
