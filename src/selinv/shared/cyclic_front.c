#include "selinv/shared/cyclic_front.h"

CyclicFront CyclicView(const MemoryPlan *plan, const Worker *worker, int32_t f, StripStart *starts)
{
  const Front *front = &plan->tree->fronts[f];
  CyclicFront view = {
      .cyclic = Distribute(front, plan->ranks[f], plan->rank), .front = front, .sides = plan->sides, .starts = starts};
  const StripStart total = LayOutStrips(&view.cyclic, starts);
  for (int side = 0; worker && side < 2; side++) {
    const int before = side < plan->sides ? side : 0;
    view.panel[side] = worker->selinv->memory + plan->placements[f].panel + before * total.panel;
    view.update[side] = WorkerUpdate(worker, f) + before * total.update;
  }
  return view;
}
