// Objects are updated in place, since a new one for each sum would have to be allocated.
function addScaled(a, b, k) { a.x += b.x * k; a.y += b.y * k; a.z += b.z * k; }
const norm2 = (a) => a.x * a.x + a.y * a.y + a.z * a.z;
function simulate(n, steps) {
  const mass = [], place = [], speed = [];
  for (let i = 0; i < n; i++) {
    mass.push(i ? 0.0001 * i : 1);
    place.push({ x: i, y: 0, z: 0.01 * i });
    speed.push({ x: 0, y: i ? 1 / Math.sqrt(i) : 0, z: 0 });
  }
  for (let step = 0; step < steps; step++) {
    for (let i = 0; i < n; i++) {
      for (let j = i + 1; j < n; j++) {
        const a = place[i], b = place[j], d = { x: a.x - b.x, y: a.y - b.y, z: a.z - b.z };
        const r2 = norm2(d), pull = 0.001 / (r2 * Math.sqrt(r2));
        addScaled(speed[i], d, -mass[j] * pull);
        addScaled(speed[j], d, mass[i] * pull);
      }
    }
    for (let i = 0; i < n; i++) addScaled(place[i], speed[i], 0.001);
  }
  return norm2(place[n - 1]);
}
console.log(Math.floor(1000000 * simulate(8, 800000)));
