// OMNeT++'s event queue, with room for events that are made only when they are due.

#pragma once

#include "compat.h"

namespace florust {

class EventSource
{
  public:
    virtual ~EventSource() = default;
    // Does what is due before the queue's first event, until that makes an event of its own.
    virtual cEvent *takeDueEvent() = 0;
};

class MergingQueue : public cEventHeap
{
  public:
    // Null unless the simulation has one.
    static MergingQueue *current() { return dynamic_cast<MergingQueue *>(getSimulation()->getFES()); }

    // Only between two networks. A queue of another class stays.
    static void install()
    {
        cFutureEventSet *events = getSimulation()->getFES();
        if (typeid(*events) == typeid(cEventHeap) && events->isEmpty())
            getSimulation()->setFES(new MergingQueue());
    }

    void insert(cEvent *event) override
    {
        cEventHeap::insert(event);
        scheduled = event->getInsertOrder() + 1;
    }

    cEvent *removeFirst() override
    {
        cEvent *due = source ? source->takeDueEvent() : nullptr;
        return due ? due : cEventHeap::removeFirst();
    }

    EventSource *source = nullptr;
    // How many events have been inserted.
    eventnumber_t scheduled = 0;
};

} // namespace florust
