function say(text) {
  let said = "";
  for (let i = 0, run; i < text.length; i += run) {
    for (run = 1; i + run < text.length && text[i + run] === text[i];) run++;
    said += run; said += text[i];
  }
  return said;
}
let total = 0;
for (let seed = 1; seed <= 300; seed++) {
  let text = String(seed);
  for (let step = 0; step < 32; step++) text = say(text);
  total += text.length;
}
console.log(total);
