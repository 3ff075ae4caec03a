-- Writes that move every answer, and change the shards' relative sizes.
DELETE FROM trips WHERE region = 'north' AND id % 3 = 0;
UPDATE trips SET fare = fare + 10, x = x / 2 WHERE region = 'south' AND id % 2 = 0;
INSERT INTO trips
SELECT 'west', id + 1000, driver, fare, during, y, x, vx, vy FROM trips WHERE region = 'south' AND id <= 5000;
