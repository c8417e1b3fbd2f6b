\* Store buffers, after Sewell et al., "x86-TSO". A read returns the thread's own newest write, or else what
\* memory holds.
Seen(i, r) ==
  LET own == SelectSeq(buffer[i], LAMBDA write : write[1] = r)
  IN IF own = <<>> THEN reg[r].stored ELSE own[Len(own)][2]
Read(i, r, Then(_)) == Access(i, r, {RegisterStep("read", Seen(i, r), reg[r], i, reg[r].stored, NoAccess)}, Then)

Issue(i, r, written, next) ==
  /\ Len(buffer[i]) < BufferSize
  /\ thread' = [thread EXCEPT ![i] = next]
  /\ UNCHANGED reg
  /\ \E v \in written :
       /\ buffer' = [buffer EXCEPT ![i] = Append(@, <<r, v>>)]
       /\ Did(i, "issue", r, v, reg[r].stored)

Flush(i) ==
  /\ buffer[i] # <<>>
  /\ buffer' = [buffer EXCEPT ![i] = Tail(@)]
  /\ UNCHANGED thread
  /\ LET r == Head(buffer[i])[1]
         v == Head(buffer[i])[2]
     IN (reg' = [reg EXCEPT ![r].stored = v]) /\ Did(i, "flush", r, v, v)

Fence(i, next) == (buffer[i] = <<>>) /\ Go(i, "local", next)
