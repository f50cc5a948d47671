-- Tables are updated in place, since a new one for each sum would have to be allocated.
local sqrt = math.sqrt
local function add_scaled(a, b, k) a.x, a.y, a.z = a.x + b.x * k, a.y + b.y * k, a.z + b.z * k end
local function norm2(a) return a.x * a.x + a.y * a.y + a.z * a.z end
local function simulate(n, steps)
  local mass, place, speed = {}, {}, {}
  for i = 0, n - 1 do
    mass[i] = i > 0 and 0.0001 * i or 1
    place[i] = { x = i, y = 0, z = 0.01 * i }
    speed[i] = { x = 0, y = i > 0 and 1 / sqrt(i) or 0, z = 0 }
  end
  for _ = 1, steps do
    for i = 0, n - 1 do
      for j = i + 1, n - 1 do
        local a, b = place[i], place[j]
        local d = { x = a.x - b.x, y = a.y - b.y, z = a.z - b.z }
        local r2 = norm2(d)
        local pull = 0.001 / (r2 * sqrt(r2))
        add_scaled(speed[i], d, -mass[j] * pull)
        add_scaled(speed[j], d, mass[i] * pull)
      end
    end
    for i = 0, n - 1 do add_scaled(place[i], speed[i], 0.001) end
  end
  return norm2(place[n - 1])
end
print(math.floor(1000000 * simulate(8, 800000)))
