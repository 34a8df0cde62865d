// Rounding and overflow, stated as inequalities between integers.
module quantiser_rule #(
  parameter DROP = 0,  // fraction bits lost; negative if gained
  parameter ROUNDING = "", OVERFLOW = "",
  parameter signed [127:0] LOW = 0, HIGH = 0,  // the range of `exact`
  parameter signed [127:0] LOWEST = 0, HIGHEST = 0,  // that of the format
  parameter signed [127:0] CLAIMED_LOW = 0, CLAIMED_HIGH = 0,  // what later steps rely on
  parameter BITS = 1  // enough for all of these
) (
  input signed [BITS-1:0] exact, result,
  output applies, holds
);
  localparam WIDE = BITS + (DROP < 0 ? -DROP : DROP) + 2;
  localparam signed [WIDE-1:0] ONE = 1;
  localparam signed [WIDE-1:0] STEP = ONE << (DROP > 0 ? DROP : 0);
  localparam signed [WIDE-1:0] GAIN = ONE << (DROP < 0 ? -DROP : 0);

  // The solver picks any integer. The rule applies when it has picked the rounded value.
  (* anyseq *) wire signed [BITS-1:0] rounded;
  wire signed [WIDE-1:0] twice_error = 2 * (rounded * STEP - exact * GAIN);
  wire nearest = -STEP < twice_error && twice_error < STEP;
  wire tie = twice_error == STEP || twice_error == -STEP;
  wire is_rounded = ROUNDING == "floor" ? -2 * STEP < twice_error && twice_error <= 0
    : ROUNDING == "half_up" ? nearest || twice_error == STEP
    : nearest || tie && !rounded[0];
  assign applies = LOW <= exact && exact <= HIGH && is_rounded;

  wire saturated = result == (rounded > HIGHEST ? HIGHEST : rounded < LOWEST ? LOWEST : rounded);
  wire wrapped = ((result - rounded) & (HIGHEST - LOWEST)) == 0;
  assign holds = (OVERFLOW == "saturate" ? saturated : wrapped)
    && LOWEST <= result && result <= HIGHEST && CLAIMED_LOW <= result && result <= CLAIMED_HIGH;
endmodule

module quantiser;
  wire [`CASES-1:0] applies, holds;
  `include "cases.vh"

  always @* begin
    follows_the_rules: assert (&(holds | ~applies));
  end
endmodule
