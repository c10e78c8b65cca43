# The demo's car line, which is invented. Someone works on each side of the car, and presses
# Finished at the end. One tool a station reports by itself.
id: cars
name: Car trim
takt: 90
reports: release
stations:
  - {id: S1, name: Wiring, operators: [left, right]}
  - {id: S2, name: Roof, operators: [left, right], drift: 5}
  - {id: S3, name: Cockpit, operators: [left, right]}
  - {id: S4, name: Cabin, operators: [left, right]}
  - {id: S5, name: Finish, operators: [left, right]}
relief:
  - {id: lead, name: Team leader, walk: 4, covers: [left, right]}
models:
  - {id: hatchback, share: 3}
  - {id: estate, share: 1}
tasks:
  - {id: W1, station: S1, operators: [left], duration: 14, name: Take off the left doors, allowed: [S1]}
  - {id: W2, station: S1, operators: [right], duration: 14, name: Take off the right doors, allowed: [S1]}
  - {id: W3, station: S1, operator: left, duration: 34, times: {estate: 39}, name: Lay the floor harness, after: [W1],
     reported: true, instruction: "Start at the bulkhead. Press each clip until it clicks."}
  - {id: W4, station: S1, operator: right, duration: 24, times: {estate: 28}, name: Lay the roof harness, after: [W2],
     instruction: "Route it behind the pillar brackets, never over them."}
  - {id: W5, station: S1, operator: left, duration: 24, name: Wire the tow bar, after: [W3], option: towbar}
  - {id: W6, station: S1, operator: left, duration: 16, name: Fit the floor plugs, after: [W1]}
  - {id: W7, station: S1, operator: right, duration: 17, name: Stick the sound pads, after: [W2]}
  - {id: W8, station: S1, operator: right, duration: 11, name: Fit the bonnet stay}
  - {id: W9, station: S1, operator: left, duration: 10, name: Fit the fuel flap, operators: [left]}
  - {id: W10, station: S1, operator: right, duration: 12, name: Fit the washer bottle}
  - {id: R1, station: S2, operator: left, duration: 32, name: Fit the sunroof, after: [W4], option: sunroof, allowed: [S2],
     instruction: "Use the lifter. Tighten the eight bolts from the middle outwards."}
  - {id: R2, station: S2, operators: [left], duration: 18, name: Fit the left curtain airbag, after: [W4], move_cost: 3}
  - {id: R3, station: S2, operators: [right], duration: 18, name: Fit the right curtain airbag, after: [W4], move_cost: 3,
     reported: true}
  - {id: R4, station: S2, operator: right, duration: 15, name: Fit the aerial, after: [W4]}
  - {id: R5, station: S2, operator: right, duration: 14, name: Fit the roof rails, when: estate and not sunroof}
  - {id: R6, station: S2, operator: right, duration: 30, name: Fit the headliner, after: [R1, R2, R3], allowed: [S2, S3],
     instruction: "Wear clean gloves. Pass it in through the windscreen."}
  - {id: R7, station: S2, operator: left, duration: 22, name: Fit the tailgate seal}
  - {id: R8, station: S2, operator: left, duration: 16, name: Fit the rear lamps, after: [W3]}
  - {id: R9, station: S2, operator: left, duration: 13, name: Fit the sun visors, after: [R6]}
  - {id: C1, station: S3, operators: [left], duration: 20, name: Fit the pedal box, after: [W3]}
  - {id: C2, station: S3, operator: right, duration: 19, name: Fit the heater hoses}
  - {id: C3, station: S3, operator: right, duration: 38, name: Load the cockpit, after: [C1, W7], allowed: [S3],
     reported: true, instruction: "Guide it onto both pins before you release the arm."}
  - {id: C4, station: S3, operator: left, duration: 19, name: Fit the amplifier, after: [W3], option: audio}
  - {id: C5, station: S3, operator: left, duration: 14, name: Fit the interior mirror, after: [R6]}
  - {id: C6, station: S3, operator: left, duration: 11, name: Fit the grab handles, after: [R6]}
  - {id: C7, station: S3, operators: [left], duration: 18, name: Join the steering column, after: [C3], move_cost: 3}
  - {id: C8, station: S3, operator: right, duration: 15, name: Fit the glove box, after: [C3]}
  - {id: B1, station: S4, operator: left, duration: 27, name: Lay the carpet, after: [C3, C4, W6],
     instruction: "Pull every connector up through its slit first."}
  - {id: B2, station: S4, operators: [right], duration: 22, name: Fit the right seat belts, after: [R3], move_cost: 3,
     reported: true}
  - {id: B3, station: S4, operators: [left], duration: 22, name: Fit the left seat belts, after: [R2], move_cost: 3}
  - {id: B4, station: S4, operators: [right], duration: 16, name: Fit the right pillar trims, after: [B2, R6]}
  - {id: B5, station: S4, operators: [left], duration: 16, name: Fit the left pillar trims, after: [B3, R6]}
  - {id: B6, station: S4, operator: right, duration: 27, name: Fit the centre console, after: [B1]}
  - {id: B7, station: S4, operator: left, duration: 15, name: Fit the subwoofer, after: [C4], option: audio}
  - {id: F1, station: S5, operators: [left], duration: 32, name: Load the left seat, after: [B5, B6], allowed: [S5],
     reported: true, instruction: "Plug in the airbag lead before you lower the seat."}
  - {id: F2, station: S5, operators: [right], duration: 32, name: Load the right seat, after: [B4, B6], allowed: [S5]}
  - {id: F3, station: S5, operators: [left], duration: 12, name: Fit the steering wheel, after: [C7]}
  - {id: F4, station: S5, operator: right, duration: 16, times: {estate: 22}, name: Fit the boot trim, after: [W5, B7]}
  - {id: F5, station: S5, operators: [left], duration: 22, name: Hang the left doors, after: [F1], allowed: [S5]}
  - {id: F6, station: S5, operators: [right], duration: 22, name: Hang the right doors, after: [F2], allowed: [S5]}
spacing:
  - {option: sunroof, max: 1, window: 3}
  - {option: towbar, max: 1, window: 4}
  - {option: audio, max: 2, window: 5}
