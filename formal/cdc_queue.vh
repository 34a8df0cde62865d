// What every wsaf_cdc_queue promises. The tests put this text at the end of that module.
  localparam DEPTH = 1 << TOP;

  // Counted at the ports. The prover chooses which word of the stream is followed.
  (* anyconst *) reg [TOP:0] watched;
  reg [TOP:0] taken, given;
  reg [WIDTH-1:0] word;
  reg [2:0] waited, refused;
  wire [TOP:0] held = taken - given;
  always @(posedge in_clk or negedge in_resetn)
    if (!in_resetn) {taken, word, refused} <= 0;
    else begin
      taken <= taken + (in_valid && in_ready);
      if (in_valid && in_ready && taken == watched) word <= in_data;
      refused <= held == 0 && !in_ready ? refused + 1 : 0;
    end
  always @(posedge out_clk or negedge out_resetn)
    if (!out_resetn) {given, waited} <= 0;
    else begin
      given <= given + (out_valid && out_ready);
      waited <= held != 0 && !out_valid ? waited + 1 : 0;
    end

  reg [TOP:0] last_tail, last_head;
  always @($global_clock) {last_tail, last_head} <= {tail_gray, head_gray};

  always @* begin
    never_overfills: assert (held <= DEPTH + 1);
    if (out_valid) invents_no_word: assert (held != 0);
    if (out_valid && given == watched) keeps_each_word_in_its_place: assert (out_data == word);
    offers_within_three_clocks: assert (waited <= 3);
    takes_again_within_three_clocks: assert (refused <= 3);
    // So a synchroniser that settles either way gives the old pointer or the new one.
    if (in_resetn) moves_one_bit_of_the_tail: assert ($onehot0(last_tail ^ tail_gray));
    if (out_resetn) moves_one_bit_of_the_head: assert ($onehot0(last_head ^ head_gray));
  end

  // For the induction. Each pointer is measured from the one that is furthest behind.
  (* hierconn *) wire [TOP:0] \tail_sync.cdc_first , \head_sync.cdc_first ;
  wire [TOP:0] base = from_gray(head_seen);
  wire [TOP:0] head_1 = from_gray(\head_sync.cdc_first ) - base, head_0 = head - base;
  wire [TOP:0] tail_2 = from_gray(tail_seen) - base, tail_0 = tail - base;
  wire [TOP:0] tail_1 = from_gray(\tail_sync.cdc_first ) - base, watched_0 = watched - base;
  wire [3:0] to_wait = out_valid ? 0 : tail_2 != head_0 ? 1 : tail_1 != head_0 ? 2 : 3;
  (* keep *) wire [WIDTH-1:0] oldest = out_valid ? out_data : words[head[TOP-1:0]];
  always @* begin
    assert (tail_gray == to_gray(tail) && head_gray == to_gray(head));
    assert (head_1 <= head_0 && head_0 <= tail_2 && tail_2 <= tail_1 && tail_1 <= tail_0);
    assert (tail_0 <= DEPTH && taken == tail && given + out_valid == head);
    if (head_0 <= watched_0 && watched_0 < tail_0) assert (words[watched[TOP-1:0]] == word);
    assert (waited + to_wait <= 3 && (waited == 0 || held != 0));
    assert (full ? refused < 3 : tail_0 < DEPTH);
    if (refused != 0) assert (held == 0 && head_1 == head_0 && (refused == 1 || head_0 == 0));
  end
