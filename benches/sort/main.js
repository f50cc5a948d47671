function sort(a, low, high) {
  if (low >= high) return;
  const pivot = a[(low + high) >> 1];
  let i = low, j = high;
  while (i <= j) {
    while (a[i] < pivot) i++;
    while (a[j] > pivot) j--;
    if (i <= j) { const t = a[i]; a[i++] = a[j]; a[j--] = t; }
  }
  sort(a, low, j); sort(a, i, high);
}
const n = 2000000, a = new Int32Array(n);
let seed = 1, check = 0;
for (let i = 0; i < n; i++) a[i] = seed = seed * 48271 % 2147483647;
sort(a, 0, n - 1);
for (let i = 0; i < n; i++) check = (check * 31 + a[i]) % 1000000007;
console.log(check);
